import { type Diagnostic, GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { apiDocumentsAmong } from "./discover.ts";
import type { Draft } from "./draft.ts";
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
  const drafts = [...texts]
    .filter(([file]) => !documents.has(file))
    .map(([file, text]) => readDraft(new Source(file, text), catalog));
  return { drafts, unreadable };
}
