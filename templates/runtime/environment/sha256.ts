import * as crypto from "node:crypto";

/** In hex. The one-shot form, which takes a third of the time, came with Node 20.12. */
export function sha256(text: string): string {
  return crypto.hash?.("sha256", text) ?? crypto.createHash("sha256").update(text).digest("hex");
}
