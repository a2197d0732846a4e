import { maskValue } from "./mask-value.ts";

/** Loose on purpose: a misspelt `pasword` holds a secret just the same. */
const SECRET_NAME = /pas+w|pass\b|pwd|secret|token|key\b|credential|webhook/i;
/** Settings whose names only sound like a secret's. */
const LOOKALIKE = /^(max_\w*tokens|tls_secret|token_url)$/;
/** Keys that describe a component or a link, even one with a name such as `secrets`. */
const STRUCTURAL = /^(type|namespace|group|host|port|from|to|access|is_external)$/;

/** A name and its `:` or `=`, as in YAML, JSON, a dotenv line or a URL's query. */
const KEY = /(?<![\w.-])([\w.-]+)["']?\s*([:=])\s*/y;
/** Under a secret's name, a key is shown only if it looks like a setting and not like a secret. */
const SETTING = /^[a-z_-]+(["']:\s*|:\s+)$/;
/** Any key of a mapping. A concealed collection is located at its key. */
const CONCEALED_KEY = /^("[^"]*"|'[^']*'|[^\s"'#,:{}[\]][^#,:{}[\]]*)\s*:\s*(?=$|[{[#&"'])/;
const URL_USER = /(?<=:\/\/)\S*(?=@)/g;
const QUOTED = /^("(?:[^"\\]|\\.)*"|'(?:[^']|'')*')(?=\s*[,}\]])/;
const REFERENCE = /^["']?\$\{\w+\}["']?(?=\s*$|\s*[,}\]]|\s+#)/;
const NEXT_KEY = /[\s}\]]*,[\s{[]*["']?([\w.-]+)["']?:\s/;
const AFTER_VALUE = new RegExp(`^([\\s,}\\]]*$|${NEXT_KEY.source})`);

interface Span {
  start: number;
  end: number;
}

/**
 * A source line that is safe to print in a terminal or a CI log. Only values are masked, and what
 * follows one keeps its column, so that the caret still points at the mistake. `concealed` has the
 * columns of values that are known to be secret, whatever their keys are.
 */
export function maskSecrets(line: string, concealed: number[] = []): string {
  let masked = line.replace(URL_USER, (user) => "*".repeat(user.length));
  for (const { start, end } of secretSpans(line, concealed).reverse()) {
    const shown = maskValue(masked.slice(start, end));
    const rest = masked.slice(end);
    masked = masked.slice(0, start) + (rest ? fitted(shown, end - start) : shown) + rest;
  }
  return masked;
}

function fitted(shown: string, width: number): string {
  return shown.length > width ? "*".repeat(width) : shown.padEnd(width);
}

function secretSpans(line: string, concealed: number[]): Span[] {
  const spans: Span[] = [];
  let depth = 0;
  /** The depth of the collection under a secret's name that the scan is in, if any. */
  let secretDepth = Number.POSITIVE_INFINITY;
  let at = 0;

  function hideValue(): void {
    // A comment where a value should be may hold the old value, so it is masked like one.
    if (/^(\{(?!\{)|\[)/.test(line.slice(at))) secretDepth = Math.min(secretDepth, depth + 1);
    else skipValue(true);
  }
  function skipValue(hide: boolean): void {
    const end = at + valueLength(line.slice(at), depth > 0);
    if (hide && end > at) spans.push({ start: at, end });
    at = end;
  }

  while (at < line.length) {
    KEY.lastIndex = at;
    const [key = "", name = "", separator] = KEY.exec(line) ?? [];
    const char = line.charAt(at);
    const isInSecret = depth >= secretDepth;
    const holdsConcealed = concealed.some((column) => column > at && column < at + key.length);
    if (concealed.includes(at) && !/[{[]/.test(char)) {
      const isValue = /:\s*$/.test(line.slice(0, at));
      if (!isValue) at += CONCEALED_KEY.exec(line.slice(at))?.[0].length ?? 0;
      hideValue();
    } else if (/[{[]/.test(char)) {
      depth += 1;
      if (concealed.includes(at)) secretDepth = Math.min(secretDepth, depth);
      at += 1;
    } else if (/[}\]]/.test(char)) {
      depth = Math.max(0, depth - 1);
      at += 1;
      if (depth < secretDepth) {
        secretDepth = Number.POSITIVE_INFINITY;
        // Text that runs on shows that the brackets were part of an unquoted secret.
        if (isInSecret && !AFTER_VALUE.test(line.slice(at))) skipValue(true);
      }
    } else if (isInSecret && !SETTING.test(key)) {
      if (/^([\s,]|["'][a-z_-]+["']:)/.test(line.slice(at))) at += 1;
      else skipValue(true);
    } else if (key && !holdsConcealed) {
      const isPort =
        line.endsWith("//", at) && /^\d{1,5}\b(?!\S*@)/.test(line.slice(at + key.length));
      at += key.length;
      if (concealed.includes(at) || isPort) continue;
      if (isInSecret && STRUCTURAL.test(name))
        at += /^["']?[\w./-]*["']?/.exec(line.slice(at))?.[0].length ?? 0;
      else if (isInSecret || (SECRET_NAME.test(name) && !LOOKALIKE.test(name))) {
        if (separator === "=") skipValue(true);
        else hideValue();
      }
    } else at += 1;
  }
  return spans;
}

/** Where the end of a malformed value is in doubt, the value runs to the end of the line. */
function valueLength(text: string, inFlow: boolean): number {
  const reference = REFERENCE.exec(text)?.[0];
  if (reference) return reference.length;
  if (/^["']/.test(text)) return (inFlow && QUOTED.exec(text)?.[0].length) || text.length;
  const next = NEXT_KEY.exec(text);
  // The line may be in the middle of a flow mapping that an earlier line opened.
  if (next && next.index > 0 && (inFlow || STRUCTURAL.test(next[1] ?? ""))) return next.index;
  return (inFlow && text.replace(/[\s,}\]]+$/, "").length) || text.length;
}
