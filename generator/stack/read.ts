import { basename } from "node:path";
import type { Catalog } from "../catalog/catalog.ts";
import { hasErrors } from "../diagnostics/diagnostic.ts";
import { sortedBy } from "../sorting.ts";
import { checkDocument } from "../yaml/check.ts";
import type { Source } from "../yaml/source.ts";
import { borrow } from "./borrow.ts";
import { readComponents } from "./components.ts";
import { documentReader } from "./documents.ts";
import { refuseGrantVariables } from "./grant-variables.ts";
import { readLinks } from "./links.ts";
import { STACK_NAME, STACK_SCHEMA, type StackFile } from "./schema.ts";
import { readServer } from "./server.ts";
import type { Component, Stack } from "./stack.ts";
import { readTasks } from "./tasks.ts";

/** A stack as far as it can be read without the others. */
export interface Draft {
  name: string;
  file: StackFile;
  /** Its own, without those that it borrows. */
  components: Map<string, Component>;
  /** No error so far, so others may borrow from it. */
  sound: boolean;
  source: Source;
  catalog: Catalog;
}

export function defaultName(file: string): string {
  return basename(file).replace(/\.ya?ml$/i, "");
}

export function readDraft(source: Source, catalog: Catalog): Draft {
  // Keys that start with x- hold anchors, as in Compose files.
  const extensions = [...(source.documents[0]?.entries?.keys() ?? [])].filter((key) =>
    key.startsWith("x-"),
  );
  for (const key of extensions) source.documents[0]?.entries?.delete(key);

  const file = checkDocument<StackFile>(source, STACK_SCHEMA) ?? {};
  const name = file.name ?? defaultName(source.file);
  if (!new RegExp(STACK_NAME.pattern ?? "").test(name) && !source.has(["name"])) {
    const fix = `Rename the file, or add name: with ${STACK_NAME.expected}.`;
    source.errorAt(0, `The file's name cannot be the stack's name.`, fix);
  }
  refuseGrantVariables(source, ["components"], file.components);
  const components = readComponents(source, file.components ?? {}, catalog);
  return { name, file, components, sound: !hasErrors(source.diagnostics), source, catalog };
}

/** As much of the stack as can be read. It is sound only if its source then holds no error. */
function finishStack(root: string, draft: Draft, others: Map<string, Draft>): Stack {
  const { name, file, source, catalog } = draft;
  const borrowed = Object.entries(file.components ?? {}).flatMap(([key, { ref }]) =>
    ref === undefined ? [] : (borrow(draft, key, others) ?? []),
  );
  const all = sortedBy([...draft.components.values(), ...borrowed], (each) => each.name);
  const components = new Map(all.map((component) => [component.name, component]));
  const { agents, tasks } = readTasks(source, file);
  return {
    name,
    domain: file.domain?.toLowerCase(),
    description: file.description,
    labels: file.labels ?? {},
    server: readServer(source, file.components?.mcp),
    components,
    ...readLinks({ source, catalog, components, hasTasks: tasks.length > 0 }, file.links ?? []),
    agents,
    tasks,
    source,
    root,
    readDocument: documentReader(root, source),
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
