import { basename } from "node:path";
import { hasErrors } from "../../foundation/diagnostics/diagnostic.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { checkDocument } from "../../foundation/yaml/check.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { borrow } from "./borrow.ts";
import { readComponents } from "./components.ts";
import { Documents } from "./documents.ts";
import type { Draft } from "./draft.ts";
import { applyExtends, type BaseReader } from "./extends.ts";
import { STACK_SCHEMA } from "./full-schema.ts";
import { refuseGrantVariables } from "./grant-variables.ts";
import { readLinks } from "./links.ts";
import { STACK_NAME } from "./schema.ts";
import { readServer } from "./server.ts";
import type { Stack } from "./stack.ts";

export function defaultName(file: string): string {
  return basename(file).replace(/\.ya?ml$/i, "");
}

export function readDraft(source: Source, catalog: Catalog, readBase?: BaseReader): Draft {
  applyExtends(source, readBase);
  const file = checkDocument(source, STACK_SCHEMA) ?? {};
  const name = file.name ?? defaultName(source.file);
  if (!new RegExp(STACK_NAME.pattern ?? "").test(name) && !source.has(["name"])) {
    const fix = `Rename the file, or add name: with ${STACK_NAME.expected}.`;
    source.errorAt(0, `The file's name cannot be the stack's name.`, fix);
  }
  refuseGrantVariables(source, ["components"], file.components);
  const components = readComponents(source, file.components ?? {}, catalog);
  return { name, file, components, sound: !hasErrors(source.diagnostics), source, catalog };
}

/** Reads as much of the stack as possible. The result is valid only if its source has no errors. */
function finishStack(root: string, draft: Draft, others: Map<string, Draft>): Stack {
  const { name, file, source, catalog } = draft;
  const borrowed = Object.entries(file.components ?? {}).flatMap(([key, { ref }]) =>
    ref === undefined ? [] : (borrow(draft, key, others) ?? []),
  );
  const all = sortedBy([...draft.components.values(), ...borrowed], (each) => each.name);
  const components = new Map(all.map((component) => [component.name, component]));
  const server = readServer(source, file.components?.mcp);
  return {
    name,
    domain: file.domain?.toLowerCase(),
    description: file.description,
    labels: file.labels ?? {},
    server,
    components,
    ...readLinks({ source, catalog, components, server }, file.links ?? []),
    source,
    root,
    documents: new Documents(root, source),
  };
}

/** The stacks of one repository, which may borrow from each other. */
export function finishStacks(root: string, drafts: Draft[]): Stack[] {
  const byName = new Map(drafts.map((draft) => [draft.name, draft]));
  return drafts.map((draft) => finishStack(root, draft, byName));
}

/** A stack that borrows nothing. */
export function readStack(root: string, source: Source, catalog: Catalog): Stack {
  return finishStack(root, readDraft(source, catalog), new Map());
}
