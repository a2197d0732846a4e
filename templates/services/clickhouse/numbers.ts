import type { Json } from "gen-stack/runtime";
import { Misfit } from "./column-type.ts";

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const NOT_FINITE = /^[+-]?(nan|inf|infinity)$/i;

/** ClickHouse would keep only the low bits of a number that is out of range. */
export function encodeInteger(value: Json, bits: number, signed: boolean): string {
  const size = 1n << BigInt(bits);
  const least = signed ? -size / 2n : 0n;
  const most = least + size - 1n;
  const text = textOf(value);
  const number = /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined;
  if (number !== undefined && number >= least && number <= most) return `${number}`;
  throw new Misfit(`a whole number from ${least} to ${most}`);
}

/** ClickHouse would drop the digits past the scale. Old versions take no quotes around a decimal. */
export function encodeDecimal(value: Json, precision: number, scale: number): string {
  const [, sign, whole = "", fraction = "", exponent = "0"] = DECIMAL.exec(textOf(value)) ?? [];
  const point = whole.length + Number(exponent);
  const digits = "0".repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, "0");
  const before = digits.slice(0, Math.max(point, 0)).replace(/^0+/, "");
  const after = digits.slice(Math.max(point, 0));
  if (sign === undefined || before.length > precision - scale || /[1-9]/.test(after.slice(scale))) {
    throw new Misfit(`at most ${precision - scale} digits before the point and ${scale} after it`);
  }
  const kept = after.slice(0, scale);
  return `${sign === "-" ? "-" : ""}${before || "0"}${kept && `.${kept}`}`;
}

/** How each floating-point type rounds a number. */
export const ROUNDING: Record<string, (value: number) => number> = {
  Float64: (value) => value,
  Float32: Math.fround,
  BFloat16(value) {
    const view = new DataView(new ArrayBuffer(4));
    view.setFloat32(0, value);
    view.setUint16(2, 0);
    return view.getFloat32(0);
  },
};

/** Rounding a fraction is what a float is for. A whole number must stay, and none may become 0 or infinite. */
export function encodeFloat(value: Json, round: (value: number) => number): string {
  const text = textOf(value);
  if (NOT_FINITE.test(text)) return JSON.stringify(text);
  const stored = round(Number(text));
  const vanishes = stored === 0 && /^[^e]*[1-9]/i.test(text);
  if (!DECIMAL.test(text) || !Number.isFinite(stored) || vanishes) {
    throw new Misfit("a number within its range");
  }
  if (/^[+-]?\d+$/.test(text) && BigInt(text) !== BigInt(stored)) {
    throw new Misfit(`only whole numbers that it holds exactly, such as ${BigInt(stored)}`);
  }
  return `${Number(text)}`;
}

function textOf(value: Json): string {
  if (typeof value === "object") return "";
  return `${typeof value === "boolean" ? Number(value) : value}`;
}
