import { POLICY_FILE } from "../../access/policy/file.ts";
import { usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { look } from "../../pipeline/write/disk.ts";

/** In the order in which GitHub looks. */
const PLACES = [".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS"];
const OWNER = /^(@[\w-]+(\/[\w.-]+)?|[^\s@#]+@[^\s@#]+)$/;

/** Whoever can edit the workflows or the pin can switch the policy off, so `.github` needs an owner too. */
export function codeOwnerLines(owner = "@your-org/security"): string[] {
  if (!OWNER.test(owner))
    throw usageError(
      `"${owner}" is not a code owner.`,
      "Write @user, @org/team or an email address.",
    );
  return [`/${POLICY_FILE}`, "/.github/"].map((path) => `${path} ${owner}`);
}

/** The CODEOWNERS file that GitHub reads, and whether it names the policy. */
export function findCodeOwners(root: string): { path: string; text: string; ownsPolicy: boolean } {
  for (const path of PLACES) {
    const entry = look(root, path);
    if (entry.kind !== "file") continue;
    return {
      path,
      text: entry.text,
      ownsPolicy: /^\/?gen-stack\.yaml[ \t]+[^\s#]/m.test(entry.text),
    };
  }
  return { path: ".github/CODEOWNERS", text: "", ownsPolicy: false };
}
