import type { Column } from "./checked-values.ts";
import type { Token } from "./tokens.ts";

/** A placeholder that is the whole of a column's new value. */
export interface Assignment {
  column: string;
  /** 1 for `$1`. */
  position: number;
}

/** Finds the placeholders in `(a, b) VALUES ($1, $2)`, or in an UPDATE's `a = $1`, after the table's name. */
export function assignmentsIn(tokens: Token[], columns: Column[]): Assignment[] {
  const start = tokens.findIndex(({ word }) =>
    /^(values|select|update|set|delete|where)$/.test(word),
  );
  const keyword = tokens[start]?.word;
  const rest = tokens.slice(start + 1);
  if (keyword === "update" || keyword === "set") return inUpdate(rest);
  if (keyword !== "values") return [];
  // Without a list of columns, an INSERT fills those that the table does not compute.
  const names =
    start > 0
      ? split(tokens.slice(1, start - 1)).map((item) =>
          item.map(({ name }) => name ?? ".").join(""),
        )
      : columns
          .filter(({ default_kind }) => /^(DEFAULT)?$/.test(default_kind))
          .map(({ name }) => name);
  return split(rest).flatMap((row) =>
    split(row.slice(1, -1)).flatMap((item, index) => assignment(names[index], item)),
  );
}

function inUpdate(tokens: Token[]): Assignment[] {
  const [changes = []] = split(tokens, "where");
  return split(changes).flatMap(([column, _equals, ...value]) => assignment(column?.name, value));
}

function assignment(column: string | undefined, value: Token[]): Assignment[] {
  const position = value.length === 1 ? value[0]?.position : undefined;
  return column && position ? [{ column, position }] : [];
}

/** Splits at each `separator` that is in no brackets. */
function split(tokens: Token[], separator = ","): Token[][] {
  const items: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    if (token.word === "(" || token.word === "[") depth += 1;
    if (token.word === ")" || token.word === "]") depth -= 1;
    if (depth === 0 && token.word === separator) items.push([]);
    else items.at(-1)?.push(token);
  }
  return items;
}
