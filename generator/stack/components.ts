import type { Catalog } from "../catalog/catalog.ts";
import { suggest } from "../diagnostics/suggest.ts";
import { sortedBy } from "../sorting.ts";
import type { Source } from "../yaml/source.ts";
import { readAttributes } from "./attributes.ts";
import { readCidrs } from "./cidrs.ts";
import type { ComponentEntry } from "./schema.ts";
import { checkValues } from "./secrets.ts";
import { SERVER_TYPES } from "./server.ts";
import { type Component, MCP, variableName } from "./stack.ts";
import { readSubComponents } from "./sub-components.ts";

/** The components that could be read, without `mcp`. The others have been reported. */
export function readComponents(
  source: Source,
  entries: Record<string, ComponentEntry>,
  catalog: Catalog,
): Map<string, Component> {
  checkCollisions(source, Object.keys(entries));
  const components = new Map<string, Component>();
  for (const [name, entry] of sortedBy(Object.entries(entries), ([key]) => key)) {
    const component = name === MCP ? undefined : readComponent(source, name, entry, catalog);
    if (component) components.set(name, component);
  }
  return components;
}

function readComponent(
  source: Source,
  name: string,
  entry: ComponentEntry,
  catalog: Catalog,
): Component | undefined {
  const path = ["components", name];
  const type = catalog.find(entry.type);
  if (!type) {
    checkValues(source, [...path, "attributes"], entry.attributes);
    const fix = SERVER_TYPES.includes(entry.type)
      ? `Only the component called ${MCP} has this type. Rename it.`
      : suggest(
          entry.type,
          catalog.names(),
          "Use a type from gen-stack catalog, or app for your own.",
        );
    return void source.error([...path, "type"], `Unknown type "${entry.type}".`, fix);
  }
  const owner = { name, type, namespace: entry.namespace ?? name };
  return {
    ...owner,
    group: entry.group,
    description: entry.description,
    external: entry.is_external ?? false,
    cidrs: readCidrs(source, path, entry),
    attributes: readAttributes(source, [...path, "attributes"], entry.attributes ?? {}, owner),
    subComponents: readSubComponents(source, path, entry.sub_components ?? {}, type),
    path,
  };
}

function checkCollisions(source: Source, names: string[]): void {
  const taken = new Map([[variableName(MCP), MCP]]);
  for (const name of names) {
    const other = taken.get(variableName(name)) ?? name;
    taken.set(variableName(name), other);
    if (other === name) continue;
    source.error(
      ["components", name],
      `"${name}" and "${other}" would share variables, files and a host name.`,
      "Rename one, so that they differ by more than case, - and _.",
      "key",
    );
  }
}
