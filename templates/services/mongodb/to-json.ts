import { isUtf8 } from "node:buffer";
import type { Json } from "gen-stack/runtime";
import { BSON, type Document } from "mongodb";
import { KEY_ORDER } from "./key-order.ts";
import { isPlainLong, WRAPPER } from "./to-bson.ts";

// Results are read from BSON's bytes. The driver's own objects lose the order of keys such as
// "2024", a date beyond JavaScript's range, and a reference to a collection with a dot in its name.

type JsonObject = Record<string, Json>;

/** `typed` writes back as the same BSON type. `plain` is for settings, which are only read. */
export type Numbers = "typed" | "plain";

const { BSONType } = BSON;
const YEAR_10000 = 253_402_300_800_000n;
const ID_BYTES = 12;

/**
 * A document from a cursor with the option `raw`, as Extended JSON. The order of its own keys
 * decides no match and no sort, so only the objects inside it get `$keyOrder`.
 */
export function documentToJson(raw: Document, numbers: Numbers = "typed"): JsonObject {
  if (!Buffer.isBuffer(raw)) throw new TypeError("The cursor was opened without the option raw.");
  return Object.fromEntries(readFields(raw, numbers));
}

/** One of the driver's values, such as a new document's `_id`, as Extended JSON. */
export function valueToJson(value: unknown): Json {
  return documentToJson(Buffer.from(BSON.serialize({ value }))).value ?? null;
}

function readFields(bytes: Buffer, numbers: Numbers): [string, Json][] {
  return [...BSON.onDemand.parseToElements(bytes)].map(
    ([type, nameStart, nameLength, start, length]) => [
      bytes.toString("utf8", nameStart, nameStart + nameLength),
      readValue(type, bytes.subarray(start, start + length), numbers),
    ],
  );
}

function readValue(type: number, bytes: Buffer, numbers: Numbers): Json {
  switch (type) {
    case BSONType.object:
      return withOrder(readFields(bytes, numbers));
    case BSONType.array:
      return readFields(bytes, numbers).map(([, item]) => item);
    case BSONType.string:
      return readString(bytes);
    case BSONType.int:
      return bytes.readInt32LE();
    case BSONType.long:
      return showLong(bytes.readBigInt64LE(), numbers);
    case BSONType.double:
      return showDouble(bytes.readDoubleLE(), numbers);
    case BSONType.date:
      return showDate(bytes.readBigInt64LE());
    case BSONType.undefined:
      return { $undefined: true };
    case BSONType.dbPointer: {
      const $id = { $oid: bytes.subarray(-ID_BYTES).toString("hex") };
      return { $dbPointer: { $ref: readString(bytes.subarray(0, -ID_BYTES)), $id } };
    }
    default:
      return readWithDriver(type, bytes);
  }
}

/** `$keyOrder` also tells an object with a key such as `$date` from a value of that type. */
function withOrder(fields: [string, Json][]): JsonObject {
  const object = Object.fromEntries(fields);
  const keys = [...new Set(fields.map(([key]) => key))];
  const moved = Object.keys(object).some((key, index) => key !== keys[index]);
  const needsOrder = moved || keys.some((key) => WRAPPER.test(key));
  return needsOrder ? { [KEY_ORDER]: keys, ...object } : object;
}

/** A string lies between its length and a NUL. */
function readString(bytes: Buffer): Json {
  const text = bytes.subarray(4, -1);
  return isUtf8(text) ? text.toString() : { invalid_utf8_base64: text.toString("base64") };
}

function showLong(value: bigint, numbers: Numbers): Json {
  const number = Number(value);
  const bare = numbers === "plain" ? Number.isSafeInteger(number) : isPlainLong(number);
  return bare ? number : { $numberLong: `${value}` };
}

/** JSON cannot tell 5.0 from 5, which would be written back as an Int32. */
function showDouble(value: number, numbers: Numbers): Json {
  if (Number.isFinite(value) && (numbers === "plain" || !Number.isInteger(value))) return value;
  const text = Object.is(value, -0) ? "-0" : `${value}`;
  return { $numberDouble: /^-?\d+$/.test(text) ? `${text}.0` : text };
}

function showDate(ms: bigint): Json {
  const hasFourDigitYear = ms >= 0n && ms < YEAR_10000;
  return {
    $date: hasFourDigitYear ? new Date(Number(ms)).toISOString() : { $numberLong: `${ms}` },
  };
}

/** The driver reads only whole documents, so the value becomes the one field `v` of a new one. */
function readWithDriver(type: number, bytes: Buffer): Json {
  const head = Buffer.from([0, 0, 0, 0, type, ...Buffer.from("v\0")]);
  const document = Buffer.concat([head, bytes, Buffer.alloc(1)]);
  document.writeInt32LE(document.length);
  const { v } = BSON.deserialize(document, { promoteValues: false, bsonRegExp: true });
  return JSON.parse(BSON.EJSON.stringify(v, { relaxed: false }));
}
