import { isUtf8 } from "node:buffer";

/** Bytes as text where they are valid UTF-8, and labelled base64 where they are not. */
export function textOrBase64(bytes: Buffer): string | { base64: string } {
  return isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString("base64") };
}

export function jsonSize(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value) ?? "null");
}
