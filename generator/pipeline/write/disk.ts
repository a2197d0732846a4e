import { lstatSync, readFileSync } from "node:fs";
import { join } from "node:path";

export type Entry =
  | { kind: "absent" }
  | { kind: "file"; text: string }
  /** `at` is a symlink, or a file where a folder should be, or the other way round. */
  | { kind: "blocked"; at: string };

/** What is at a path under the root, never looking through a symlink. */
export function look(root: string, path: string): Entry {
  const parts = path.split("/");
  for (let depth = 1; depth <= parts.length; depth += 1) {
    const at = parts.slice(0, depth).join("/");
    const stats = lstatSync(join(root, at), { throwIfNoEntry: false });
    if (!stats) return { kind: "absent" };
    if (!(depth === parts.length ? stats.isFile() : stats.isDirectory()))
      return { kind: "blocked", at };
  }
  return { kind: "file", text: readFileSync(join(root, path), "utf8") };
}
