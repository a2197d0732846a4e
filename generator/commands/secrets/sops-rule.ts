import { runInNewContext } from "node:vm";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import { ENCRYPTED } from "./sops-cipher.ts";

export interface Leaf {
  /** The keys that lead to the leaf, without list indexes. */
  path: string[];
  /** The value in the form that SOPS hashes. */
  text: string;
  /** What SOPS hashes instead, for a `!!binary` value. */
  bytes?: Buffer;
}

const RULES = ["suffix", "regex", "comment_regex"].flatMap((by) => [
  `encrypted_${by}`,
  `unencrypted_${by}`,
]);
/** Go's syntax that JavaScript lacks or reads differently: `\z`, `[[:upper:]]`, `(?s)` and the like. */
const ONLY_IN_GO = /\\[AzpPQ]|\\x\{|\[:\^?[a-z]+:\]|\(\?(?!:)/;
const PATTERN_MILLISECONDS = 2000;

/** Says which leaves the file's own rule wants encrypted. */
export function encryptionRule(
  metadata: Record<string, unknown>,
  leaves: Leaf[],
  file: string,
): (leaf: Leaf) => boolean {
  const [rule = "unencrypted_suffix", other] = RULES.filter((name) => metadata[name]);
  if (other) throw failure(`The file has both ${rule} and ${other}.`, "Encrypt it anew.", file);
  const setting = textOf(metadata[rule]) || "_unencrypted";
  const needsGo = rule.endsWith("regex") && ONLY_IN_GO.test(setting.replace(/^\(\?i\)/, ""));
  // Neither comments nor such patterns are parsed, so judge by the value's form. The MAC still
  // authenticates the value.
  if (rule.includes("comment") || needsGo) return ({ text }) => text.startsWith(ENCRYPTED);

  const keys = [...new Set(leaves.flatMap(({ path }) => path))];
  const matching = new Set(
    rule.endsWith("suffix")
      ? keys.filter((key) => key.endsWith(setting))
      : matchAll(keys, setting, rule, file),
  );
  return ({ path }) => path.some((key) => matching.has(key)) === rule.startsWith("encrypted");
}

/**
 * SOPS uses Go's regular expressions, which never backtrack. JavaScript's can, so a time limit
 * applies.
 */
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
