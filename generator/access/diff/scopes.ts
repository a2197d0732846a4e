import type { AccessFile } from "../model.ts";
import { compareLists, compareNames, type Finding, narrow, neutral, widen } from "./change.ts";

type Scope = AccessFile["scopes"][number];

/**
 * Compares what each scope refers to in its backend. Added and removed scopes are reported through
 * their tools.
 */
export function compareScopes(before: Scope[] | undefined, after: Scope[] | undefined): Finding[] {
  return compareLists(before, after, ({ scope }) => scope, {
    added: (is) =>
      is.tables ? neutral(`${is.scope} is limited to ${columnsOf(is).join(", ")}`) : [],
    removed: () => [],
    subject: ({ scope }) => `${scope} is another scope:`,
    worded: ["tables"],
    changed: compareTables,
  });
}

function compareTables(was: Scope, is: Scope): Finding[] {
  if (!is.tables) return was.tables ? [widen(`agents can now use every table of ${is.scope}`)] : [];
  if (!was.tables) return [narrow(`${is.scope} is now limited to ${columnsOf(is).join(", ")}`)];
  const beyond = (scope: Scope, other: Scope): string[] =>
    columnsOf(scope).filter((column) => {
      const table = column.split(".", 2).join(".");
      return scope.tables?.[table] === "all" || other.tables?.[table] !== "all";
    });
  return compareNames(
    beyond(was, is),
    beyond(is, was),
    (columns) => widen(`in ${is.scope}, agents can now use ${columns}`),
    (columns) => narrow(`in ${is.scope}, agents can no longer use ${columns}`),
  );
}

function columnsOf({ tables = {} }: Scope): string[] {
  return Object.entries(tables).flatMap(([table, columns]) =>
    columns === "all" ? `${table}.*` : columns.map((column) => `${table}.${column}`),
  );
}
