import type { QueryDefinition } from "../../../templates/runtime/for-generator.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { Path } from "../../foundation/yaml/source.ts";
import type { QueryEntry } from "../stack/query-schema.ts";
import type { Component, Stack } from "../stack/stack.ts";
import { toolNames } from "./derive.ts";
import type { AvailableTool } from "./types.ts";

/** One tool for each of a component's reviewed queries. */
export function queryTools(stack: Stack, component: Component): AvailableTool[] {
  const entries = sortedBy(Object.entries(component.queries), ([name]) => name);
  if (entries.length > 0 && !component.type.service?.queries) {
    const message = `A ${component.type.name} takes no queries.`;
    stack.source.error([...component.path, "queries"], message, "Remove them.", "key");
    return [];
  }
  const names = toolNames(
    component.name,
    entries.map(([name]) => name),
  );
  return entries.map(([name, entry], index): AvailableTool => {
    const { description, database, sql, writes, params = [] } = entry;
    checkQuery(stack, component, [...component.path, "queries", name], entry);
    const given = params.filter(({ claim }) => claim === undefined);
    const definition = {
      sql,
      ...(database !== undefined && { database }),
      params: params.map(({ name: key, type = "string", claim }) => ({
        name: key,
        type,
        ...(claim && { claim }),
      })),
    } satisfies QueryDefinition;
    return {
      name: names[index] ?? name,
      title: `${component.name}: ${name.replace(/[_-]/g, " ")}`,
      description,
      ...(writes ? { access: "write", destructive: true, idempotent: false } : { access: "read" }),
      input: Object.fromEntries(
        given.map(({ name: key, type = "string", description: about }) => [
          key,
          { type, ...(about && { description: about }) },
        ]),
      ),
      required: given.map((each) => each.name),
      component: component.name,
      definition,
      factory: writes ? "createWriteQuery" : "createQuery",
      database,
    };
  });
}

function checkQuery(
  { source, accessLinks }: Stack,
  component: Component,
  path: Path,
  entry: QueryEntry,
): void {
  const { params = [], database, sql } = entry;
  params.forEach(({ name }, index) => {
    if (params.findIndex((other) => other?.name === name) < index) {
      source.error(
        [...path, "params", index, "name"],
        `Two parameters are called ${name}.`,
        "Rename one.",
      );
    }
  });
  const code = sql.replace(/'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\//gs, "");
  const unbound = [...code.matchAll(/\$(\d+)/g)].find(
    ([, number]) => Number(number) > params.length,
  );
  if (unbound)
    source.error([...path, "sql"], `${unbound[0]} has no parameter.`, "Add it to params.");
  const links = accessLinks.filter(({ to }) => to.component === component);
  if (database === undefined && links.length > 1) {
    source.error(
      path,
      `${component.name} has several links, so this query needs a database.`,
      "Add it.",
      "key",
    );
  }
}
