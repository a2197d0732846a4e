const HIDDEN = "***";

/** Loose on purpose: a misspelt `pasword` holds a secret just the same. */
const SECRET_ENTRY =
  /([\w.-]{0,40}(?:pas+w|pass\b|pwd|secret|token|key\b|credential|webhook)[\w.-]{0,20}["']?\s*[:=]\s*)(\S.*)/i;
const LEADING_REFERENCE = /^["']?\$\{\w+\}["']?(?=\s*$|\s*[,}\]]|\s+#)/;
const URL_USER = /(:\/\/)\S*@/g;

/** A source line that is safe to print in a terminal or a CI log. */
export function maskSecrets(line: string): string {
  return maskEntries(line.replace(URL_USER, `$1${HIDDEN}@`));
}

/** A line whose value is known to be a secret from `column` on. */
export function maskFrom(line: string, column: number): string {
  return line.slice(0, column) + HIDDEN;
}

function maskEntries(text: string): string {
  const match = SECRET_ENTRY.exec(text);
  if (!match) return text;
  const [, key = "", value = ""] = match;
  const head = text.slice(0, match.index) + key;
  const reference = LEADING_REFERENCE.exec(value)?.[0];
  // The end of a malformed value is unknown, so the rest of the line is masked too.
  return reference ? head + reference + maskEntries(value.slice(reference.length)) : head + HIDDEN;
}
