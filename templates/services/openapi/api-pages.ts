import type { HttpReply } from "gen-stack/runtime";

/** The headers in which common APIs give the size of a whole list. */
const TOTAL_HEADERS = ["x-total-count", "x-total", "total-count", "x-pagination-total-count"];
/** The headers in which they give the number or the token of the next page. */
const NEXT_HEADERS = ["x-next-page", "next-page", "x-next-cursor", "x-ms-continuation"];

export const PAGING_HEADERS = ["link", "content-range", ...TOTAL_HEADERS, ...NEXT_HEADERS];

export interface ApiPage {
  /** The size of the whole list, if the API gave it. */
  total: number | undefined;
  /** Whether the list may go on after this reply. */
  continues: boolean;
  more: string;
}

/** What the headers say if a reply is only one of the API's own pages. `items` is its length. */
export function apiPageOf(
  { status, headers }: HttpReply,
  items: number | undefined,
): ApiPage | undefined {
  const text = (name: string): string => String(headers[name] ?? "").trim();
  const [, last, size] =
    /^(?!bytes)[a-z]* ?\d+-(\d+)\/(\d+|\*)$/i.exec(text("content-range")) ?? [];
  const stated = [...TOTAL_HEADERS.map(text), size].find((each) => /^\d{1,15}$/.test(each ?? ""));
  const total = stated === undefined ? undefined : Number(stated);
  const links = (relation: string): boolean =>
    new RegExp(`;\\s*rel=("([^"]* )?)?(${relation})[" ,;]`, "i").test(`${text("link")} `);

  const hasNext =
    links("next") ||
    NEXT_HEADERS.some((name) => text(name) !== "") ||
    text("x-hasmore") === "true" ||
    (total !== undefined && Number(last) + 1 < total);
  const hasEarlier = links("prev|previous");
  const short = total !== undefined && items !== undefined && items < total;
  if (!hasNext && !hasEarlier && !short && status !== 206) return undefined;

  const isLast = !hasNext && (hasEarlier || Number(last) + 1 === total);
  const of = total === undefined ? "" : ` of ${total} items`;
  const more = isLast
    ? `This is the API's last page${of}. The others came before it.`
    : `The API sent only a part${of}. Ask for the rest with this operation's own paging arguments; see the headers.`;
  return { total, continues: !isLast, more };
}
