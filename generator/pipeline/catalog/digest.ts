import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** The files under a folder, in order, without hidden ones. */
export function filesIn(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => name.replaceAll("\\", "/"))
    .filter(
      (name) =>
        !/(^|\/)\./.test(name) && statSync(join(folder, name), { throwIfNoEntry: false })?.isFile(),
    )
    .sort();
}

/** A hash of a folder's files that is the same in any checkout. A package's leaves out the packages inside it. */
export function digestOf(folder: string, isPackage = false): string {
  const hash = createHash("sha256");
  for (const name of filesIn(folder)) {
    if (isPackage && /(^|\/)node_modules\//.test(name)) continue;
    const text = readFileSync(join(folder, name), "latin1").replaceAll("\r\n", "\n");
    hash.update(JSON.stringify([name, text]));
  }
  return hash.digest("hex");
}
