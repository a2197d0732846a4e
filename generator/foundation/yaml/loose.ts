import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { GenStackError } from "../diagnostics/diagnostic.ts";
import { Source } from "./source.ts";
import type { Tree } from "./values.ts";

// Lenient readers for other tools' files, which have no schema here. A value of the wrong shape
// reads as empty.

/** The documents of a file that may hold secrets anywhere, so an error shows no source line. */
export function parseDocuments(file: string, text: string): Tree[] {
  const { documents, diagnostics } = new Source(file, text);
  if (diagnostics.length === 0) return documents;
  throw new GenStackError(diagnostics.map(({ source: _source, ...others }) => others));
}

export function dig(value: unknown, ...path: string[]): unknown {
  return path.reduce(
    (parent, key) => (isRecord(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined),
    value,
  );
}

export function textOf(value: unknown, ...path: string[]): string {
  const found = dig(value, ...path);
  return typeof found === "string" ? found : "";
}

/** Kubernetes and Compose read YAML 1.1's spellings too. Undefined for anything else. */
export function booleanOf(value: unknown, ...path: string[]): boolean | undefined {
  const text = textOf(value, ...path);
  return /^(true|yes|on|false|no|off)$/i.test(text) ? /^(true|yes|on)$/i.test(text) : undefined;
}

export function itemsOf(value: unknown, ...path: string[]): unknown[] {
  const found = dig(value, ...path);
  return Array.isArray(found) ? found : [];
}

export function entriesOf(value: unknown, ...path: string[]): [string, unknown][] {
  const found = dig(value, ...path);
  return isRecord(found) ? Object.entries(found) : [];
}
