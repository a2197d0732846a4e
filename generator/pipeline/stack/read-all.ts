import {
  type Diagnostic,
  GenStackError,
  hasErrors,
} from "../../foundation/diagnostics/diagnostic.ts";
import { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { apiDocumentsAmong } from "./discover.ts";
import type { Draft } from "./draft.ts";
import { applyExtends, type BaseReader, isAbstract } from "./extends.ts";
import { defaultName, readDraft } from "./read.ts";

export interface Unreadable {
  name: string;
  file: string;
  diagnostics: Diagnostic[];
}

/** Reads the YAML files under `stacks/`. `textOf` gives a file from the disk or from a commit. */
export function readDrafts(
  files: string[],
  textOf: (file: string) => string,
  readBase: BaseReader,
  catalog: Catalog,
): { drafts: Draft[]; unreadable: Unreadable[] } {
  const texts = new Map<string, string>();
  const unreadable: Unreadable[] = [];
  for (const file of files) {
    try {
      texts.set(file, textOf(file));
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      unreadable.push({ name: defaultName(file), file, diagnostics: error.diagnostics });
    }
  }
  const documents = apiDocumentsAmong(texts);
  const drafts: Draft[] = [];
  for (const [file, text] of texts) {
    if (documents.has(file)) continue;
    const source = new Source(file, text);
    if (!isAbstract(source)) {
      drafts.push(readDraft(source, catalog, readBase));
      continue;
    }
    // A base may be incomplete, so its values are checked only in the stacks that build on it.
    applyExtends(source, readBase);
    const { diagnostics } = source;
    if (hasErrors(diagnostics)) unreadable.push({ name: defaultName(file), file, diagnostics });
  }
  return { drafts, unreadable };
}
