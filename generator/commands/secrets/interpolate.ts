export type Lookup = (name: string) => string | undefined;

export interface Expansion {
  value: string;
  /** The variables that had neither a value nor a default, and so became empty. */
  unset: string[];
}

const LONGEST = 1024 * 1024;
const DEEPEST = 16;
const START = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?:\}|(:?[-+?]))|\{)/g;

/**
 * Expands `$NAME`, `${NAME}`, the forms with `-`, `+` and `?`, and `$$`, as Compose does.
 * Undefined if a `${` is malformed or the result passes the limits.
 */
export function interpolate(text: string, lookup: Lookup, depth = 0): Expansion | undefined {
  if (depth > DEEPEST) return undefined;
  const result: Expansion = { value: "", unset: [] };
  const start = new RegExp(START);
  let done = 0;
  for (let match = start.exec(text); match; match = start.exec(text)) {
    const [whole, bare, braced, operator] = match;
    if (whole === "${") return undefined;
    result.value += text.slice(done, match.index);
    done = start.lastIndex;
    const name = bare ?? braced;
    const value = name === undefined ? "$" : lookup(name);
    const isSet = operator?.startsWith(":") ? Boolean(value) : value !== undefined;
    const end = operator ? closingBrace(text, done) : done - 1;
    if (end === undefined) return undefined;

    if (operator?.endsWith(isSet ? "+" : "-")) {
      const inner = interpolate(text.slice(done, end), lookup, depth + 1);
      if (!inner) return undefined;
      result.value += inner.value;
      for (const each of inner.unset) result.unset.push(each);
    } else if (!operator?.endsWith("+")) {
      result.value += value ?? "";
      if (!isSet && name) result.unset.push(name);
    }
    if (result.value.length > LONGEST) return undefined;
    done = end + 1;
    start.lastIndex = done;
  }
  return { ...result, value: result.value + text.slice(done) };
}

export function closingBrace(text: string, from: number): number | undefined {
  let open = 1;
  for (let at = from; at < text.length; at += 1) {
    if (text[at] === "{") open += 1;
    if (text[at] === "}") open -= 1;
    if (open === 0) return at;
  }
  return undefined;
}
