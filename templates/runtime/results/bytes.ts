import { isUtf8 } from "node:buffer";
import { invalidInput } from "../define/errors.ts";

/** Bytes as text where they are valid UTF-8, and labelled base64 where they are not. */
export function textOrBase64(bytes: Buffer): string | { base64: string } {
  return isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString("base64") };
}

/** Bytes that were cut short, without the half of a character that the cut left in text. */
export function wholeCharacters(bytes: Buffer): Buffer {
  const shorter = [0, 1, 2, 3].map((less) => bytes.subarray(0, Math.max(bytes.length - less, 1)));
  return shorter.find((each) => isUtf8(each)) ?? bytes;
}

/** The bytes of an argument. `Buffer.from` alone would skip what is not base64. */
export function fromBase64(argument: string, text: string): Buffer {
  const compact = text.replace(/\s/g, "");
  const bytes = Buffer.from(compact, "base64");
  if (bytes.toString("base64") === compact.padEnd(Math.ceil(compact.length / 4) * 4, "="))
    return bytes;
  throw invalidInput(`${argument} is not base64.`, "Encode the bytes with the standard alphabet.");
}

export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value) ?? "null");
}
