import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Those of the paths that git ignores. Undefined outside a repository. */
export function ignoredAmong(
  root: string,
  paths: string[],
  gitOptions: string[] = [],
): string[] | undefined {
  const options = { cwd: root, input: paths.join("\0"), encoding: "utf8" } as const;
  const { status, stdout } = spawnSync(
    "git",
    [...gitOptions, "check-ignore", "--stdin", "-z"],
    options,
  );
  return status === 0 || status === 1 ? stdout.split("\0").filter(Boolean) : undefined;
}

/** The same for a folder that may not be a repository yet. Undefined if git does not run. */
export function wouldBeIgnored(root: string, paths: string[]): string[] | undefined {
  const known = ignoredAmong(root, paths);
  if (known) return known;
  const scratch = mkdtempSync(join(tmpdir(), "gen-stack-"));
  try {
    spawnSync("git", ["init", "--quiet", scratch]);
    return ignoredAmong(root, paths, [`--git-dir=${join(scratch, ".git")}`, `--work-tree=${root}`]);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
