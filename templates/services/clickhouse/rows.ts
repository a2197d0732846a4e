import {
  exactNumber,
  type HttpReply,
  type Table,
  ToolError,
  textOrBase64,
} from "gen-stack/runtime";

export interface Window {
  maxRows: number;
  maxBytes: number;
  /** The statement may end in a row of totals. */
  totals?: boolean;
}

/** The one format that every version has and that loses neither NaN nor bytes that are not UTF-8. */
export const FORMAT = "TabSeparatedWithNamesAndTypes";

const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", 0: "\0" };

export function parseRows(reply: HttpReply, window: Window): Table & { totals?: unknown[] } {
  // In latin1 a character is a byte. The last piece is empty, or a row that was cut.
  const [names, typeLine, ...lines] = reply.body.toString("latin1").split("\n").slice(0, -1);
  if (reply.cut && lines.length === 0) {
    const next = "Select fewer columns, or a part of the value with substring().";
    throw new ToolError("The first row is too large for a result.", { next });
  }
  if (names === undefined || typeLine === undefined) {
    return { columns: [], rows: [], truncated: false };
  }
  const types = typeLine
    .split("\t")
    .map((type) =>
      type.replace(/^(LowCardinality\(|Nullable\(|SimpleAggregateFunction\(\w+, )+/, ""),
    );
  const decodeRow = (line: string): unknown[] =>
    line.split("\t").map((field, index) => decode(field, types[index] ?? ""));
  const totals = window.totals && !reply.cut && lines.at(-2) === "" && lines.splice(-2)[1];
  let room = window.maxBytes;
  const kept = lines.slice(0, window.maxRows).filter((line) => {
    const fits = room >= 0;
    room -= line.length;
    return fits;
  });
  return {
    columns: names.split("\t").map((name) => unescaped(name).toString()),
    rows: kept.map(decodeRow),
    ...(typeof totals === "string" && { totals: decodeRow(totals) }),
    truncated: reply.cut || kept.length < lines.length,
  };
}

/** Decimals, dates, arrays, tuples and maps stay the database's own text. */
function decode(field: string, type: string): unknown {
  if (field === "\\N") return null;
  if (/^(U?Int|B?Float)\d/.test(type)) return exactNumber(field);
  if (type.startsWith("Bool")) return field === "true";
  // Nested values are SQL literals whose escapes belong to the inner strings, so they stay escaped.
  const nested = /^(Array|Tuple|Map|Nested)\(/.test(type);
  return textOrBase64(nested ? Buffer.from(field, "latin1") : unescaped(field));
}

/** The bytes of escaped text, which is given in latin1. */
export function unescaped(field: string): Buffer {
  const text = field.replace(/\\(.)/gs, (_, char: string) => ESCAPES[char] ?? char);
  return Buffer.from(text, "latin1");
}
