import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import ignore, { type Ignore } from "ignore";

/**
 * Returns a test of whether git ignores a file, given by its real path under `root`. It reads the
 * ignore files itself, because a copy of a commit or an unpacked archive has no git to ask.
 */
export function ignoredFiles(root: string): (file: string) => boolean {
  const top = topOf(root);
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
      const verdict = rulesOf(folder).test(relative(folder, path).replaceAll(sep, "/") + suffix);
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

/** The top of the git repository around a folder, or else the folder itself. */
export function topOf(root: string): string {
  for (let folder = root; folder !== dirname(folder); folder = dirname(folder)) {
    if (existsSync(join(folder, ".git"))) return folder;
  }
  return root;
}

function textOf(file: string): string {
  return existsSync(file) && statSync(file).isFile() ? readFileSync(file, "utf8") : "";
}
