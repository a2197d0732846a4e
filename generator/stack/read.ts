import { basename } from "node:path";
import type { Catalog } from "../catalog/catalog.ts";
import { checkDocument } from "../yaml/check.ts";
import type { Source } from "../yaml/source.ts";
import { readComponents } from "./components.ts";
import { documentReader } from "./documents.ts";
import { readLinks } from "./links.ts";
import { STACK_NAME, STACK_SCHEMA, type StackFile } from "./schema.ts";
import { readServer } from "./server.ts";
import type { Stack } from "./stack.ts";

export function defaultName(file: string): string {
  return basename(file).replace(/\.ya?ml$/i, "");
}

/** As much of the stack as can be read. It is sound only if `source` then holds no error. */
export function readStack(root: string, source: Source, catalog: Catalog): Stack {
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
  const components = readComponents(source, file.components ?? {}, catalog);
  return {
    name,
    domain: file.domain?.toLowerCase(),
    description: file.description,
    labels: file.labels ?? {},
    server: readServer(source, file.components?.mcp),
    components,
    ...readLinks({ source, catalog, components }, file.links ?? []),
    source,
    readDocument: documentReader(root, source),
  };
}
