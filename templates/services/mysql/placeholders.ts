import { invalidInput } from "gen-stack/runtime";
import type { Parameter, Scalar } from "../../sql/index.ts";
import { type Token, tokenize } from "./tokens.ts";
import type { BoundValue } from "./values.ts";

export interface Bound {
  sql: string;
  params: BoundValue[];
  /** The tokens of `sql` as it is sent, which are what the guards must judge. */
  tokens: Token[];
}

/** Where a placeholder stands. `column` is a whole column of the outermost SELECT. */
type Place = "after IN" | "only item of IN" | "item of IN" | "column" | "elsewhere";

/** `IN ()` is not valid, and `NOT IN (NULL)` would match no row where it should match all. */
const NO_ITEMS = "select null from dual where false";

/**
 * Rewrites the placeholders whose values the protocol cannot carry. A list becomes the items of an
 * IN, or else a JSON array. A boolean becomes its keyword, since JSON would hold a bound one as 1.
 */
export function expandPlaceholders(text: string, values: Parameter[]): Bound {
  const tokens = tokenize(text);
  const placeholders = placeholdersIn(tokens);
  if (placeholders.length !== values.length) {
    throw invalidInput(
      `The SQL has ${placeholders.length} placeholders, and params has ${values.length} values.`,
      "Give one value in params for each ? in the SQL.",
    );
  }
  const params: BoundValue[] = [];
  let sql = "";
  let copied = 0;
  for (const [index, { offset, place }] of placeholders.entries()) {
    const value = values[index] ?? null;
    sql +=
      text.slice(copied, offset) + (Array.isArray(value) ? listText(value, place) : markFor(value));
    copied = offset + 1;
    for (const item of [value].flat()) {
      // A DECIMAL comes back as text, so a number that is only selected stays a DOUBLE.
      if (typeof item !== "boolean") params.push(place === "column" ? item : exactly(item));
    }
  }
  sql += text.slice(copied);
  return { sql, params, tokens: sql === text ? tokens : tokenize(sql) };
}

function placeholdersIn(tokens: Token[]): { offset: number; place: Place }[] {
  const word = (at: number): string => tokens[at]?.word ?? "";
  const found: { offset: number; place: Place }[] = [];
  /** For each open parenthesis, whether it holds the items of an IN. */
  const open: boolean[] = [];
  function placeOf(before: string, after: string): Place {
    if (before === "in") return "after IN";
    if (open.at(-1) && before === "(" && after === ")") return "only item of IN";
    if (open.at(-1) && /^[(,]$/.test(before) && /^[,)]$/.test(after)) return "item of IN";
    const outermost = word(0) === "select" && open.length === 0;
    const whole = /^(select|,)$/.test(before) && /^(,|\w*)$/.test(after);
    return outermost && whole ? "column" : "elsewhere";
  }
  for (const [at, { placeholderAt }] of tokens.entries()) {
    if (word(at) === "(") open.push(word(at - 1) === "in" && !/^(select|with)$/.test(word(at + 1)));
    else if (word(at) === ")") open.pop();
    else if (placeholderAt !== undefined) {
      found.push({ offset: placeholderAt, place: placeOf(word(at - 1), word(at + 1)) });
    }
  }
  return found;
}

function listText(list: Scalar[], place: Place): string {
  const items = list.map(markFor).join(", ");
  if (place === "after IN") return `(${items || NO_ITEMS})`;
  if (place === "only item of IN") return items || NO_ITEMS;
  if (place !== "item of IN") return ` json_array(${items})`;
  if (items) return items;
  throw invalidInput(
    "An empty list stands beside other items of an IN.",
    "Put them all in one list.",
  );
}

function markFor(value: Scalar): string {
  return typeof value === "boolean" ? ` ${value} ` : "?";
}

/** A fraction is a DECIMAL, as its literal would be. As a DOUBLE it would round what it is added to. */
function exactly(value: Exclude<Scalar, boolean>): BoundValue {
  return typeof value === "number" && /^-?\d+\.\d+$/.test(`${value}`)
    ? { decimal: `${value}` }
    : value;
}
