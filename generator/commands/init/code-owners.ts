import { POLICY_FILE } from "../../access/policy/file.ts";
import { usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { look } from "../../pipeline/write/disk.ts";
import { fromTop, type Site } from "./site.ts";

/** In the order in which GitHub looks. */
const PLACES = [".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS"];
const OWNED_PATTERN = /^((?:\\ |\S)+)[ \t]+[^\s#]/gm;
const OWNER = /^(@[\w-]+(\/[\w.-]+)?|[^\s@#]+@[^\s@#]+)$/;

/** Whoever can edit the workflows or the pin can switch the policy off, so `.github` needs an owner too. */
export function codeOwnerLines(site: Site, owner = "@your-org/security"): string[] {
  if (!OWNER.test(owner))
    throw usageError(
      `"${owner}" is not a code owner.`,
      "Write @user, @org/team or an email address.",
    );
  return [`/${policyPattern(site)}`, "/.github/"].map((path) => `${path} ${owner}`);
}

/** The CODEOWNERS file that GitHub reads, and whether it names the policy. */
export function findCodeOwners(site: Site): { path: string; text: string; ownsPolicy: boolean } {
  for (const path of PLACES) {
    const entry = look(site.top, path);
    if (entry.kind !== "file") continue;
    // A pattern with no slash matches a file of that name in any folder.
    const patterns = [`/${policyPattern(site)}`, policyPattern(site), POLICY_FILE];
    const owned = [...entry.text.matchAll(OWNED_PATTERN)].map(([, pattern = ""]) => pattern);
    return { path, text: entry.text, ownsPolicy: owned.some((each) => patterns.includes(each)) };
  }
  return { path: ".github/CODEOWNERS", text: "", ownsPolicy: false };
}

function policyPattern(site: Site): string {
  return fromTop(site, POLICY_FILE).replaceAll(" ", "\\ ");
}
