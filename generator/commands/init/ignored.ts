import { spawnSync } from "node:child_process";
import { type Diagnostic, problem } from "../../foundation/diagnostics/diagnostic.ts";

/**
 * Warns of files that CI needs and git ignores, as common rules such as `*.tgz` and `.env*` cause.
 */
export function warnOfIgnored(root: string, paths: string[]): Diagnostic[] {
  const options = { cwd: root, input: paths.join("\0"), encoding: "utf8" } as const;
  const { status, stdout } = spawnSync("git", ["check-ignore", "--stdin", "-z"], options);
  // A non-zero status means that nothing is ignored, or that there is no repository yet.
  const ignored = status === 0 ? stdout.split("\0").filter(Boolean) : [];
  return ignored.map((path) => ({
    ...problem(
      `git ignores ${path}, which the workflows need.`,
      `Add the line !${path} to .gitignore, or drop the rule that ignores its folder.`,
    ),
    severity: "warning",
  }));
}
