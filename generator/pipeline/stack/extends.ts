import { posix } from "node:path";
import { GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { onlyDocument } from "../../foundation/yaml/check.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import type { Tree } from "../../foundation/yaml/values.ts";
import { overlay, textOf } from "./overlay.ts";
import { isRelativePath } from "./repository-files.ts";

const LONGEST_CHAIN = 16;
const GIVE_A_PATH = "Give the path of one YAML file in the repository, from this file's folder.";

/** Reads a file by its path from the root. It throws a `GenStackError` that says why it cannot. */
export type BaseReader = (path: string) => { file: string; text: string };

/**
 * Replaces a stack file's document with the result of laying it over its bases. If a base cannot
 * be read, no document is left, since half a stack would give errors that mislead.
 */
export function applyExtends(source: Source, readBase: BaseReader | undefined): void {
  function resolve(documents: Tree[], chain: string[]): Tree | undefined {
    const written = onlyDocument(source, documents);
    if (!written?.entries) return written;
    // Keys that start with x- hold anchors, as in Compose files.
    const entries = [...written.entries].filter(([key]) => !/^(x-|extends$)/.test(key));
    const own = { ...written, entries: new Map(entries) };
    const named = written.entries.get("extends");
    if (!named) return overlay(source, undefined, own);

    const refuse = (message: string, fix: string): undefined =>
      void source.errorAt(
        named.tree.scalar?.source ? named.tree.offset : named.offset,
        message,
        fix,
      );
    const path = textOf(named.tree).replaceAll("\\", "/");
    if (!path || !isRelativePath(path) || !readBase) {
      return refuse("extends does not name a file of the repository.", GIVE_A_PATH);
    }
    if (chain.length > LONGEST_CHAIN) {
      return refuse(`The stack has more than ${LONGEST_CHAIN} bases.`, "Merge some of them.");
    }
    try {
      const { file, text } = readBase(posix.join(posix.dirname(chain.at(-1) ?? ""), path));
      if (chain.includes(file)) {
        const cycle = [...chain.slice(chain.indexOf(file)), file].join(", which extends ");
        return refuse(`extends goes in a cycle: ${cycle}.`, "Remove one of them.");
      }
      const base = resolve(source.include(file, text), [...chain, file]);
      if (base && !base.entries) return refuse(`${file} is not a stack file.`, GIVE_A_PATH);
      return base && overlay(source, base, own);
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      const [cause] = error.diagnostics;
      return refuse(
        `The base ${path} cannot be used. ${cause?.message}`,
        cause?.fix ?? GIVE_A_PATH,
      );
    }
  }
  const merged = resolve(source.documents, [source.file]);
  source.documents.splice(0, source.documents.length, ...(merged ? [merged] : []));
}

/** Whether the file is only a base for others, and generates nothing. */
export function isAbstract({ documents }: Source): boolean {
  return documents.some(({ entries }) => /^true$/i.test(textOf(entries?.get("abstract")?.tree)));
}
