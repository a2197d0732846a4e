import { exactNumber, invalidInput, type Json } from "gen-stack/runtime";
import { BSON, type Document } from "mongodb";

const WRAPPER =
  /^\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid|timestamp|regularExpression|minKey|maxKey)$/;

/** ISO 8601 that does not depend on this machine's time zone. */
const DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:?\d\d))?$/;
const YEAR_10000 = 253_402_300_800_000;

/**
 * Extended JSON as BSON values. The driver's own reader would turn a bad date into 1970, and drop
 * the operators beside a `$regex`. Either makes a filter match the wrong documents.
 */
export function toBson(document: Record<string, Json>): Document {
  return Object.fromEntries(Object.entries(document).map(([key, value]) => [key, read(value)]));
}

function read(value: Json): unknown {
  if (Array.isArray(value)) return value.map(read);
  if (typeof value === "number") return readNumber(value);
  if (typeof value !== "object" || value === null) return value;
  const keys = Object.keys(value);
  if (!keys.some((key) => WRAPPER.test(key))) return toBson(value);
  try {
    const typed: unknown = BSON.EJSON.deserialize(value, { relaxed: false });
    if (keys.length === 1 && isFaithful(value, typed)) return typed;
  } catch {
    // Reported below, with the forms that work.
  }
  throw invalidInput(
    `${JSON.stringify(value)} is not valid Extended JSON.`,
    'Write {"$oid": "<24 hex digits>"}, {"$date": "2025-03-01T12:00:00Z"} or {"$numberLong": "1"}.',
  );
}

function isFaithful(
  { $date, $numberLong, $numberInt }: Record<string, Json>,
  typed: unknown,
): boolean {
  if (typeof $date === "string") {
    const day = $date.slice(0, 10);
    if (!DATE.test($date) || !new Date(day).toISOString().startsWith(day)) return false;
  }
  if (typed instanceof Date) return !Number.isNaN(typed.getTime());
  const whole = $numberLong ?? $numberInt;
  return whole === undefined || String(typed) === String(whole);
}

function readNumber(value: number): unknown {
  if (!Number.isInteger(value) || Math.abs(value) < 2 ** 31 || Math.abs(value) > 2 ** 63)
    return value;
  if (Number.isSafeInteger(value)) return BSON.Long.fromNumber(value);
  throw invalidInput(
    `${value} is too large to be exact as a JSON number.`,
    'Write it as {"$numberLong": "<digits>"}.',
  );
}

/** Relaxed Extended JSON, but a long that a double would round keeps its `$numberLong`. */
export function toJson(value: unknown): Json {
  const canonical = BSON.EJSON.stringify(value, { relaxed: false });
  return JSON.parse(canonical, (_key, item) => {
    if (typeof item !== "object" || item === null) return item;
    const double = Number(item.$numberDouble);
    if (Number.isFinite(double)) return double;
    const whole = exactNumber(String(item.$numberInt ?? item.$numberLong));
    if (typeof whole === "number") return whole;
    if (typeof item.$date !== "number") return item;
    const plain = item.$date >= 0 && item.$date < YEAR_10000;
    return { $date: plain ? new Date(item.$date).toISOString() : { $numberLong: `${item.$date}` } };
  });
}
