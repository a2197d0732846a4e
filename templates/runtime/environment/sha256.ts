import * as crypto from "node:crypto";

/**
 * SHA-256 in hex. Uses `crypto.hash` where it exists (Node 20.12+), which is three times as fast.
 */
export function sha256(text: string): string {
  return crypto.hash?.("sha256", text) ?? crypto.createHash("sha256").update(text).digest("hex");
}
