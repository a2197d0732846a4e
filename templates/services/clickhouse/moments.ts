import type { Json } from "gen-stack/runtime";
import { type ColumnType, Misfit } from "./column-type.ts";

/** A date or time that only the server can judge, since it depends on its version and time zone. */
export interface Moment {
  /** As `YYYY-MM-DD`, with ` hh:mm:ss` for a time. */
  text: string;
  /** The type that must read `text`, and print it unchanged. */
  type: string;
}

const WRITTEN =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:[ T](\d\d):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/;
const DAY_SECONDS = 86_400;
/** As a count of ticks, a Unix time in too coarse a unit lands before this, in 1973. */
const EARLIEST_TICKS_SECONDS = 1e8;

/** Whether the text is written like a date that the calendar lacks, which ClickHouse would roll over. */
export function isImpossibleDate(text: string): boolean {
  return WRITTEN.test(text) && readWritten(text) === undefined;
}

/** For Date and Date32. A number counts days. */
export function encodeDate(value: Json, { name }: ColumnType): [json: string, Moment] {
  const written =
    typeof value === "string" ? value.replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3") : "";
  const seconds = Number.isInteger(value) ? Number(value) * DAY_SECONDS : undefined;
  const read = seconds === undefined ? readWritten(written) : { text: utcText(seconds) };
  if (!read?.text || written.includes(":") || "offset" in read) {
    throw new Misfit("a date of the calendar, as 2025-03-01");
  }
  const text = read.text.slice(0, 10);
  return [`"${text}"`, { text, type: name }];
}

/** For DateTime and DateTime64. */
export function encodeDateTime(value: Json, { name, parts }: ColumnType): [json: string, Moment] {
  const scale = name === "DateTime64" ? parts.slice(0, 1) : [];
  const digits = Number(scale[0] ?? 0);
  const typeIn = (zone: string[]): string =>
    scale.length + zone.length > 0 ? `${name}(${[...scale, ...zone].join(", ")})` : name;
  const written = typeof value === "string" ? readWritten(value) : undefined;
  const unix = written ? undefined : readUnix(value, digits);
  const fraction = written?.fraction ?? unix?.fraction ?? "";
  if (/[1-9]/.test(fraction.slice(digits))) {
    throw new Misfit(digits > 0 ? `at most ${digits} digits after the second` : "whole seconds");
  }
  const rest = digits > 0 && fraction ? `.${fraction.slice(0, digits)}` : "";
  if (written && written.offset === undefined) {
    return [
      `"${written.text}${rest}"`,
      { text: written.text, type: typeIn(parts.slice(scale.length)) },
    ];
  }
  const seconds = written ? written.seconds - (written.offset ?? 0) : unix?.seconds;
  const text = seconds === undefined ? undefined : utcText(seconds);
  if (seconds === undefined || !text) {
    throw new Misfit("a time as 2025-03-01 12:00:00, in RFC 3339, or as Unix seconds in a string");
  }
  const moment = { text, type: typeIn(["'UTC'"]) };
  // Not every version reads a zone, and each reads Unix seconds in these forms.
  if (name === "DateTime") return [`${seconds}`, moment];
  return [JSON.stringify(/^\d{9,10}$/.test(`${seconds}`) ? `${seconds}${rest}` : value), moment];
}

interface Written {
  text: string;
  /** As if the text were in UTC. */
  seconds: number;
  fraction: string;
  /** In seconds east of UTC, if the text has a zone. */
  offset?: number;
}

function readWritten(value: string): Written | undefined {
  const match = WRITTEN.exec(value);
  if (!match) return undefined;
  const [, year, ...others] = match;
  const [month, day, hour, minute, second] = others
    .slice(0, 5)
    .map((part = "") => part.padStart(2, "0"));
  const [fraction = "", zone] = others.slice(5);
  const text = `${year}-${month}-${day} ${hour}:${minute}:${second}`;
  const seconds = Date.parse(`${text.replace(" ", "T")}Z`) / 1000;
  if (utcText(seconds) !== text) return undefined;
  if (zone === undefined) return { text, seconds, fraction };
  const minutes = Number(zone.slice(1, 3)) * 60 + Number(zone.slice(3).replace(":", ""));
  return { text, seconds, fraction, offset: minutes * (zone.startsWith("-") ? -60 : 60) };
}

/** As ClickHouse reads them: a string of nine or ten digits is seconds, and any other number ticks. */
function readUnix(value: Json, digits: number): { seconds: number; fraction: string } | undefined {
  if (typeof value !== "string" && typeof value !== "number") return undefined;
  const [, whole, fraction = ""] = /^(\d{9,10})(?:\.(\d+))?$/.exec(`${value}`) ?? [];
  if (whole && (typeof value === "string" || fraction)) return { seconds: Number(whole), fraction };
  const ticks = `${value}`.padStart(digits + 1, "0");
  if (!/^\d+$/.test(ticks)) return undefined;
  const point = ticks.length - digits;
  const seconds = Number(ticks.slice(0, point));
  const doubtful = digits > 0 || typeof value === "string";
  if (doubtful && Number(value) !== 0 && seconds < EARLIEST_TICKS_SECONDS) return undefined;
  return { seconds, fraction: ticks.slice(point) };
}

function utcText(seconds: number): string | undefined {
  const iso: string | null = new Date(seconds * 1000).toJSON();
  return iso && /^\d{4}-/.test(iso) ? iso.slice(0, 19).replace("T", " ") : undefined;
}

/** For Time and Time64, which hold a duration. */
export function encodeTime(value: Json, { parts: [digits = "0"] }: ColumnType): string {
  const written = new RegExp(`^-?\\d{1,3}:[0-5]\\d:[0-5]\\d(\\.\\d{0,${digits}}0*)?$`);
  const fits =
    typeof value === "string"
      ? written.test(value)
      : Number.isInteger(value) && Math.abs(Number(value)) < 1000 * 3600;
  if (fits) return JSON.stringify(value);
  throw new Misfit(
    `a time as 12:00:00, under 1000 hours and with at most ${digits} digits after the second`,
  );
}
