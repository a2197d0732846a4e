import type { Links } from "../../rights/index.ts";
import type { ObjectRow } from "./acl-catalog.ts";
import type { DatabaseRights } from "./rights.ts";

const WRITES = ["INSERT", "UPDATE", "DELETE"];

/** The privileges on one object that a link's role is given. */
export function neededOn(object: ObjectRow, link: DatabaseRights): string[] {
  const { kind, schema = "", name, column } = object;
  const { tables, privileges, writes } = link;
  const named = tables?.find((each) => each.schema === schema && each.table === name);
  const onSequences = writes ? ["USAGE"] : [];
  if (isSystemSchema(schema)) return [];
  switch (kind) {
    case "database":
      return ["CONNECT"];
    case "schema":
      return !tables || tables.some((each) => each.schema === schema) ? ["USAGE"] : [];
    case "table":
      return !tables || named?.columns.length === 0 ? privileges : [];
    case "column":
      return column && named?.columns.includes(column) ? named.privileges : [];
    case "sequence":
      return !tables || named ? onSequences : [];
    case "default": {
      const later = { tables: privileges, sequences: onSequences, schemas: ["USAGE"] };
      const found = Object.entries(later).find(([objects]) => objects === object.sql_name);
      return tables || object.schema ? [] : (found?.[1] ?? []);
    }
    default:
      return [];
  }
}

/** What the account may hold on an object without being able to do more than its links say. */
export function allowedOn(
  object: ObjectRow,
  database: string,
  link: DatabaseRights | undefined,
  links: Links,
): string[] {
  const excepted = links.exceptions.some(({ scope }) => scope.name === database);
  const writes = links.writesEverywhere;
  const privileges = ["SELECT", ...(writes ? WRITES : [])];
  const fromWhole =
    links.whole && !excepted
      ? [{ target: "", name: database, variant: "", tables: null, writes, privileges }]
      : [];
  // A privilege on a column, or on the later tables of one schema, is a part of a wider one.
  const forms: ObjectRow[] = [
    object,
    ...(object.kind === "column" ? [{ ...object, kind: "table" }] : []),
    ...(object.kind === "default" ? [{ ...object, schema: undefined }] : []),
  ];
  return [...fromWhole, ...(link ? [link] : [])].flatMap((each) =>
    forms.flatMap((form) => neededOn(form, each)),
  );
}

function isSystemSchema(name: string): boolean {
  return name === "information_schema" || name.startsWith("pg_");
}
