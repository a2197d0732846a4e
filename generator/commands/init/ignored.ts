import { type Diagnostic, warning } from "../../foundation/diagnostics/diagnostic.ts";
import { wouldBeIgnored } from "../../foundation/git-ignore.ts";

/** The manual keeps secrets in the first two. A bundle in git would be a second, unreviewed server. */
const KEPT_OUT = ["secrets.env", ".env", "build/"];

/**
 * A repository's own `.gitignore` is never edited. Common rules such as `*.tgz` and `.env*` would
 * keep files from CI that it needs, and a missing rule would let `git add --all` stage secrets.
 */
export function checkIgnoreRules(root: string, needed: string[]): Diagnostic[] {
  const ignored = wouldBeIgnored(root, [...needed, ...KEPT_OUT]);
  if (!ignored) return [];
  const hidden = needed
    .filter((path) => ignored.includes(path))
    .map((path) =>
      warning(
        `git ignores ${path}, which the workflows need.`,
        `Add the line !${path} to .gitignore, or drop the rule that ignores its folder.`,
      ),
    );
  const exposed = KEPT_OUT.filter((path) => !ignored.includes(path));
  if (exposed.length === 0) return hidden;
  const message = `git does not ignore ${exposed.join(", ")}, so git add --all would stage what you put there.`;
  return [...hidden, warning(message, `Add these lines to .gitignore: ${exposed.join(" ")}`)];
}
