import { exactNumber, parseExactJson, textOrBase64 } from "gen-stack/runtime";
import mysql, { type FieldPacket, type TypeCast, type TypedParameterValue } from "mysql2";
import { StoredGeometry } from "./geometry.ts";

const { Types, TypedParameter } = mysql;

export type BoundValue = string | number | null | { decimal: string };

/** The driver would send a whole number as a DOUBLE, which is stored as `1.7e15` or as JSON's `3.0`. */
export function encode(value: BoundValue): string | number | null | TypedParameterValue {
  if (typeof value === "object" && value !== null) return TypedParameter.NEWDECIMAL(value.decimal);
  return Number.isSafeInteger(value) ? TypedParameter.LONGLONG(value) : value;
}

/** Takes over from the driver where it would lose something. */
export function typeCastFor(prepared: boolean): TypeCast {
  return (field, byDriver) => {
    if (field.type === "GEOMETRY") return field.buffer();
    if (prepared || (field.type !== "DOUBLE" && field.type !== "FLOAT")) return byDriver();
    // The driver's own parser can be wrong in the last digit.
    const text = field.string("ascii");
    return text === null ? null : Number(text);
  };
}

/** DECIMAL and the dates stay the database's own text. */
export function decode(value: unknown, field: FieldPacket | undefined): unknown {
  const type = field?.columnType;
  if (Buffer.isBuffer(value)) {
    if (type === Types.GEOMETRY) return new StoredGeometry(value);
    if (type !== Types.BIT) return textOrBase64(value);
    return exactNumber(BigInt(`0x0${value.toString("hex")}`).toString());
  }
  if (typeof value === "number") return type === Types.FLOAT ? shortestFloat(value) : value;
  if (type === Types.VECTOR && Array.isArray(value)) return value.map(shortestFloat);
  if (typeof value !== "string") return value;
  if (type === Types.LONGLONG) return exactNumber(value);
  if (type === Types.DATETIME || type === Types.TIMESTAMP) return withFraction(value, field);
  return type === Types.JSON || field?.extendedFormat === "json" ? jsonOrText(value) : value;
}

/** A prepared statement sends a FLOAT's 32 bits, which would show 0.1 as 0.10000000149. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9; digits += 1) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** A prepared statement leaves out a fraction of zero, which the server's own text has. */
function withFraction(moment: string, field: FieldPacket | undefined): string {
  const digits = field?.decimals ?? 0;
  return digits > 0 && digits <= 6 && !moment.includes(".")
    ? `${moment}.${"0".repeat(digits)}`
    : moment;
}

/** MariaDB's JSON is text with a check that can be switched off. */
function jsonOrText(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return text;
  }
}
