import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** A hash of a folder's files that is the same in any checkout. Hidden files are skipped. */
export function digestOf(folder: string): string {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => name.replaceAll("\\", "/"))
    .filter((name) => !/(^|\/)\./.test(name) && statSync(join(folder, name)).isFile());
  const hash = createHash("sha256");
  for (const name of names.sort()) {
    const text = readFileSync(join(folder, name), "latin1").replaceAll("\r\n", "\n");
    hash.update(JSON.stringify([name, text]));
  }
  return hash.digest("hex");
}
