import type { Scope } from "../../../templates/runtime/for-generator.ts";
import { sortedBy, sortedSet } from "../../foundation/sorting.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { AccessLink, End } from "./stack.ts";

type Tables = NonNullable<Scope["tables"]>;

/** A link's tables, sorted, each as `schema.table`. */
export function readTables(
  source: Source,
  path: Path,
  { component, sub }: End,
  given: Tables,
): Tables {
  const schema = sub && component.type.service?.subComponents[sub.type]?.tables_in;
  if (!schema) {
    const message = `A link to ${sub ? `a ${sub.type}` : "the whole"} of a ${component.type.name} takes no tables.`;
    const kinds = Object.entries(component.type.service?.subComponents ?? {});
    const [kind] = kinds.find(([, { tables_in }]) => tables_in) ?? [];
    source.error(path, message, kind ? `Link to one ${kind} of it.` : "Remove tables.", "key");
  }
  const tables = new Map<string, Tables[string]>();
  for (const [name, columns] of Object.entries(given)) {
    const full = name.includes(".") ? name : `${schema}.${name}`;
    if (!/^[^.]+\.[^.]+$/.test(full) || tables.has(full)) {
      const fix = "Name each table once, as table or schema.table.";
      source.error([...path, name], `"${name}" is no table's name, or is there twice.`, fix, "key");
    }
    tables.set(full, columns === "all" ? columns : sortedSet(columns.filter(Boolean)));
  }
  return Object.fromEntries(sortedBy(tables, ([name]) => name));
}

/**
 * Rejects a link with `tables` beside a link to the whole component. Both would use one account,
 * and the wider link would give that account every table.
 */
export function checkNoWiderLink(source: Source, links: AccessLink[]): void {
  for (const { to, path } of links.filter(({ tables, to: { sub } }) => tables && sub)) {
    if (!links.some((other) => other.to.text === to.component.name)) continue;
    const message = `tables cannot hold while mcp also links to the whole of ${to.component.name}.`;
    source.error([...path, "tables"], message, "Link to each database instead.", "key");
  }
}
