import { fromBase64, invalidInput, type Json } from "gen-stack/runtime";
import { BSON, type Document } from "mongodb";
import { isMovedByJavaScript, KEY_ORDER, orderedKeys } from "./key-order.ts";

type JsonObject = Record<string, Json>;

/** The keys by which Extended JSON marks a value's type. */
export const WRAPPER =
  /^\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid|timestamp|regularExpression|minKey|maxKey|symbol|code|undefined|dbPointer)$/;

/** ISO 8601 that does not depend on this machine's time zone. */
const DATE = /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:?\d\d))?$/;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/**
 * Extended JSON as BSON values. The driver's own reader would turn a bad date into 1970, and drop
 * the operators beside a `$regex`. Either makes a filter match the wrong documents.
 */
export function toBson(document: JsonObject): Document {
  const keys = orderedKeys(document);
  const entries = keys.map((key) => [key, read(document[key] ?? null)] as const);
  // A Map keeps any order, and the driver does not take its `_bsontype` for one of its own marks.
  const needsMap = keys.some((key) => isMovedByJavaScript(key) || key === "_bsontype");
  return needsMap ? new Map(entries) : Object.fromEntries(entries);
}

/** A document to insert, with its `_id`. The driver would replace an `_id` of null with a new one. */
export function toNewDocument(given: JsonObject): { document: Document; id: unknown } {
  const read = toBson(given);
  const fields = read instanceof Map ? read : new Map(Object.entries(read));
  const id = fields.has("_id") ? fields.get("_id") : new BSON.ObjectId();
  return { document: new Map([["_id", id], ...fields]), id };
}

function read(value: Json): unknown {
  if (Array.isArray(value)) return value.map(read);
  if (typeof value === "number") return isPlainLong(value) ? BSON.Long.fromNumber(value) : value;
  if (typeof value !== "object" || value === null) return value;
  const isWrapper = Object.keys(value).some((key) => WRAPPER.test(key));
  return isWrapper && !(KEY_ORDER in value) ? readWrapper(value) : toBson(value);
}

/** Whether a bare JSON number is stored as a Long. The driver would make it a Double. */
export function isPlainLong(value: number): boolean {
  return Number.isSafeInteger(value) && (value < -(2 ** 31) || value >= 2 ** 31);
}

function readWrapper(value: JsonObject): unknown {
  if ("$undefined" in value || "$dbPointer" in value) {
    throw invalidInput(
      "The deprecated types undefined and dbPointer cannot be sent.",
      'Write null or {"$ref": …, "$id": …} instead. To match one, use $type.',
    );
  }
  try {
    const typed: unknown = BSON.EJSON.deserialize(value, { relaxed: false });
    const keys = Object.keys(value).filter((key) => key !== "$scope" || !("$code" in value));
    if (keys.length === 1 && isFaithful(value, typed)) return typed;
  } catch {
    // Reported below, with the forms that work.
  }
  throw invalidInput(
    `${JSON.stringify(value)} is not valid Extended JSON.`,
    'Write {"$oid": "<24 hex digits>"}, {"$date": "2025-03-01T12:00:00Z"} or {"$numberLong": "1"}.',
  );
}

/** The driver reads as much of a malformed value as it can, and wraps a number that is too large. */
function isFaithful(value: JsonObject, typed: unknown): boolean {
  const { $date, $numberLong, $numberInt, $numberDouble, $binary, $timestamp } = value;
  if (typed instanceof Date) return isFaithfulDate($date, typed);
  if (typed instanceof BSON.Double) {
    const text = String($numberDouble);
    return Number.isFinite(typed.value) ? DECIMAL.test(text) : text === String(typed.value);
  }
  if (typed instanceof BSON.Binary && $binary !== undefined) {
    const { base64, subType = "00" } = fieldsOf($binary);
    fromBase64("$binary", String(base64));
    return /^[\da-f]{1,2}$/i.test(String(subType));
  }
  if (typed instanceof BSON.Timestamp) {
    const { t, i } = fieldsOf($timestamp);
    return typed.t === t && typed.i === i;
  }
  const whole = $numberLong ?? $numberInt;
  return typed instanceof BSON.BSONValue && (whole === undefined || `${typed}` === `${whole}`);
}

function isFaithfulDate(given: Json | undefined, date: Date): boolean {
  if (Number.isNaN(date.getTime())) return false;
  if (typeof given !== "string") {
    return String(fieldsOf(given).$numberLong ?? given) === String(date.getTime());
  }
  const day = given.slice(0, 10);
  return DATE.test(given) && new Date(day).toISOString().startsWith(day);
}

function fieldsOf(value: Json | undefined): JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? value : {};
}
