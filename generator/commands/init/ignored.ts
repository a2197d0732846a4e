import { type Diagnostic, warning } from "../../foundation/diagnostics/diagnostic.ts";
import { wouldBeIgnored } from "../../foundation/git-ignore.ts";
import { fromTop, type Site } from "./site.ts";

/** The manual keeps secrets in the first two. A bundle in git would be a second, unreviewed server. */
const KEPT_OUT = ["secrets.env", ".env", "build/"];

/**
 * A repository's own `.gitignore` is never edited. Common rules such as `*.tgz` and `.env*` would
 * keep files from CI that it needs, and a missing rule would let `git add --all` stage secrets.
 * The `needed` paths start at the git root.
 */
export function checkIgnoreRules(site: Site, needed: string[]): Diagnostic[] {
  const keptOut = KEPT_OUT.map((path) => fromTop(site, path));
  const rules = site.folder ? "the git root's .gitignore" : ".gitignore";
  const ignored = wouldBeIgnored(site.top, [...needed, ...keptOut]);
  if (!ignored) return [];
  const hidden = needed
    .filter((path) => ignored.includes(path))
    .map((path) =>
      warning(
        `git ignores ${path}, which the workflows need.`,
        `Add the line !${path} to ${rules}, or drop the rule that ignores its folder.`,
      ),
    );
  const exposed = keptOut.filter((path) => !ignored.includes(path));
  if (exposed.length === 0) return hidden;
  const message = `git does not ignore ${exposed.join(", ")}, so git add --all would stage what you put there.`;
  return [...hidden, warning(message, `Add these lines to ${rules}: ${exposed.join(" ")}`)];
}
