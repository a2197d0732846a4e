/** A type as the catalog prints it, such as `Map(String, Array(UInt8))`. */
export interface ColumnType {
  name: string;
  /** What stands in its parentheses, split at the outermost commas. */
  parts: string[];
}

const PIECE = /'(?:[^'\\]|\\.)*'|`(?:[^`\\]|\\.)*`|[(),]|[^'`(),]+/gs;
const NAMED = /^(?:`((?:[^`\\]|\\.)*)`|([^\s(`]+))\s+(\w.*)$/s;

export function parseType(text: string): ColumnType {
  const [, name = text, inner] = /^(\w+)\((.*)\)$/s.exec(text) ?? [];
  if (inner === undefined) return { name, parts: [] };
  const parts: string[] = [];
  let part = "";
  let depth = 0;
  for (const [piece] of inner.matchAll(PIECE)) {
    if (piece === "(") depth += 1;
    if (piece === ")") depth -= 1;
    if (piece === "," && depth === 0) {
      parts.push(part.trim());
      part = "";
    } else part += piece;
  }
  return { name, parts: [...parts, part.trim()] };
}

/** A tuple's element or a JSON column's path, such as `id UInt8`. An element may have no name. */
export function parseElement(text: string): { name: string | undefined; type: string } {
  const [, quoted, bare, type = text] = NAMED.exec(text) ?? [];
  return { name: quoted?.replace(/\\(.)/gs, "$1") ?? bare, type };
}

/** A value that a column would not store as it was given. The message says what the type takes. */
export class Misfit extends Error {}
