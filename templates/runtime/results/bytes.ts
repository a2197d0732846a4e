import { isUtf8 } from "node:buffer";
import { invalidInput } from "../define/errors.ts";

/** Returns the bytes as text if they are valid UTF-8, and as `{ base64 }` otherwise. */
export function textOrBase64(bytes: Buffer): string | { base64: string } {
  return isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString("base64") };
}

/**
 * Drops a partial UTF-8 character from the end of truncated text, so that the rest still decodes.
 */
export function wholeCharacters(bytes: Buffer): Buffer {
  const shorter = [0, 1, 2, 3].map((less) => bytes.subarray(0, Math.max(bytes.length - less, 1)));
  return shorter.find((each) => isUtf8(each)) ?? bytes;
}

/**
 * Decodes a base64 argument, and throws if it is malformed. `Buffer.from` alone would silently skip
 * invalid characters. `argument` is the name to use in the error.
 */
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

/** At most `most` UTF-16 units from the start of a text, never ending inside a character. */
export function startOf(text: string, most: number): string {
  return text.length <= most ? text : text.slice(0, most).replace(/[\uD800-\uDBFF]$/, "");
}
