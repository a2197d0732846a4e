import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import ignore, { type Ignore } from "ignore";
import { portablePath, workTreeOf } from "../../foundation/repository-place.ts";

/**
 * Returns a test of whether git ignores a file, given by its real path under `root`. It reads the
 * ignore files itself, because a copy of a commit or an unpacked archive has no git to ask.
 */
export function ignoredFiles(root: string): (file: string) => boolean {
  const top = workTreeOf(root) ?? root;
  const rules = new Map<string, Ignore>();

  function rulesOf(folder: string): Ignore {
    const names = [...(folder === top ? [".git/info/exclude"] : []), ".gitignore"];
    const own =
      rules.get(folder) ??
      ignore({ ignorecase: false }).add(names.map((name) => textOf(join(folder, name))).join("\n"));
    rules.set(folder, own);
    return own;
  }

  /** The nearest folder that has a rule for the path decides. */
  function isExcluded(path: string, suffix: string): boolean {
    for (let folder = dirname(path); ; folder = dirname(folder)) {
      const verdict = rulesOf(folder).test(portablePath(folder, path) + suffix);
      if (verdict.ignored || verdict.unignored || folder === top) return verdict.ignored;
    }
  }

  return (file) => {
    // No rule can bring back a file whose folder is excluded.
    for (let folder = dirname(file); folder !== top; folder = dirname(folder)) {
      if (isExcluded(folder, "/")) return true;
    }
    return isExcluded(file, "");
  };
}

function textOf(file: string): string {
  return existsSync(file) && statSync(file).isFile() ? readFileSync(file, "utf8") : "";
}
