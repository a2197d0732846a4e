import { runInNewContext } from "node:vm";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import { ENCRYPTED } from "./sops-cipher.ts";

export interface Leaf {
  /** The keys that lead to it. Positions in lists do not count. */
  path: string[];
  /** As SOPS hashes it. */
  text: string;
}

const RULES = ["suffix", "regex", "comment_regex"].flatMap((by) => [
  `encrypted_${by}`,
  `unencrypted_${by}`,
]);
const PATTERN_MILLISECONDS = 2000;

/** Says which leaves the file's own rule wants encrypted. */
export function encryptionRule(
  metadata: Record<string, unknown>,
  leaves: Leaf[],
  file: string,
): (leaf: Leaf) => boolean {
  const [rule = "unencrypted_suffix", other] = RULES.filter((name) => metadata[name]);
  if (other) throw failure(`The file has both ${rule} and ${other}.`, "Encrypt it anew.", file);
  // Comments are not kept, so the value's form has to tell. The MAC still vouches for it.
  if (rule.includes("comment")) return ({ text }) => text.startsWith(ENCRYPTED);

  const setting = textOf(metadata[rule]) || "_unencrypted";
  const keys = [...new Set(leaves.flatMap(({ path }) => path))];
  const matching = new Set(
    rule.endsWith("suffix")
      ? keys.filter((key) => key.endsWith(setting))
      : matchAll(keys, setting, rule, file),
  );
  return ({ path }) => path.some((key) => matching.has(key)) === rule.startsWith("encrypted");
}

/** The pattern is Go's, which never backtracks. Here it could, so it gets a time limit. */
function matchAll(keys: string[], source: string, rule: string, file: string): string[] {
  try {
    const pattern = new RegExp(source.replace("(?i)", ""), source.includes("(?i)") ? "i" : "");
    const limit = { timeout: PATTERN_MILLISECONDS };
    return runInNewContext("keys.filter((key) => pattern.test(key))", { keys, pattern }, limit);
  } catch {
    const fix = "Encrypt the file with a simpler pattern, such as ^(data|stringData)$.";
    throw failure(`The file's ${rule} cannot be evaluated.`, fix, file);
  }
}
