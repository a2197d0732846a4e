import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { readAttributes } from "./attributes.ts";
import { withKeysLifted } from "./lift.ts";
import { readNetwork } from "./network.ts";
import type { ComponentEntry } from "./schema.ts";
import { checkValues } from "./secrets.ts";
import { SERVER_TYPES } from "./server.ts";
import { type Component, MCP, variableName } from "./stack.ts";
import { readSubComponents } from "./sub-components.ts";

/** Reads the stack's own components, except `mcp`. Invalid ones are reported and left out. */
export function readComponents(
  source: Source,
  entries: Record<string, ComponentEntry>,
  catalog: Catalog,
): Map<string, Component> {
  checkCollisions(source, Object.keys(entries), catalog);
  const components = new Map<string, Component>();
  for (const [name, entry] of sortedBy(Object.entries(entries), ([key]) => key)) {
    const elsewhere =
      name === MCP || source.has(["components", name, "ref"]) || catalog.builtin(name);
    const component = elsewhere ? undefined : readComponent(source, name, entry, catalog);
    if (component) components.set(name, component);
  }
  return components;
}

export function readComponent(
  source: Source,
  name: string,
  given: ComponentEntry,
  catalog: Catalog,
): Component | undefined {
  const path = ["components", name];
  const entry = withKeysLifted(source, path, given);
  const type = catalog.find(entry.type ?? "");
  if (!type) {
    checkValues(source, [...path, "attributes"], entry.attributes);
    reportType(source, path, entry.type, catalog);
    return undefined;
  }
  const owner = { name, type, namespace: entry.namespace ?? name };
  return {
    ...owner,
    group: entry.group,
    description: entry.description,
    external: entry.is_external ?? false,
    ...readNetwork(source, path, entry),
    attributes: readAttributes(source, [...path, "attributes"], entry.attributes ?? {}, owner),
    subComponents: readSubComponents(source, path, entry.sub_components ?? {}, type),
    sharedWith: entry.shared_with ?? {},
    written: entry,
    queries: entry.queries ?? {},
    path,
  };
}

/** A component that stands for one of the server's own sets of tools. */
export function builtinComponent(name: string, catalog: Catalog): Component | undefined {
  const type = catalog.builtin(name);
  if (!type) return undefined;
  const nothing = { group: undefined, description: undefined, external: false, cidrs: [] };
  const empty = {
    attributes: {},
    subComponents: new Map(),
    sharedWith: {},
    written: {},
    queries: {},
  };
  return { name, type, namespace: MCP, ...nothing, ...empty, path: ["links"] };
}

function reportType(source: Source, path: Path, type: string | undefined, catalog: Catalog): void {
  const anyType = "Use a type from gen-stack catalog, or app for your own.";
  if (type === undefined) {
    // A `type` that is present but invalid has already been reported.
    if (!source.has([...path, "type"]))
      source.error(path, `${path.join(".")} has no "type".`, anyType, "key");
    return;
  }
  const fix = SERVER_TYPES.includes(type)
    ? `Only the component called ${MCP} has this type. Rename it.`
    : suggest(type, catalog.names(), anyType);
  source.error([...path, "type"], `Unknown type "${type}".`, fix);
}

function checkCollisions(source: Source, names: string[], catalog: Catalog): void {
  const builtins = [MCP, ...catalog.index.builtins.map(({ name }) => name)];
  const taken = new Map(builtins.map((name) => [variableName(name), name]));
  for (const name of names) {
    const path = ["components", name];
    const other = taken.get(variableName(name)) ?? name;
    taken.set(variableName(name), other);
    if (catalog.builtin(name)) {
      source.error(path, `${name} is built in, and is not declared.`, "Remove this entry.", "key");
    } else if (other !== name) {
      source.error(
        path,
        `"${name}" and "${other}" would share variables, files and a host name.`,
        "Rename one, so that they differ by more than case, - and _.",
        "key",
      );
    }
  }
}
