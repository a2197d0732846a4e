import { type Comparison, messageOf, type Right } from "../../rights/index.ts";
import type { Grant, ObjectRow } from "./acl-catalog.ts";
import { allowedOn, neededOn } from "./needs.ts";
import { type DatabaseRights, READ_ALL, WRITE_ALL } from "./rights.ts";
import { databaseNames, objectsIn, type Survey } from "./survey.ts";

const EFFECTS: Record<string, Right["effect"]> = {
  SELECT: "read",
  INSERT: "write",
  UPDATE: "write",
  DELETE: "write",
  TRUNCATE: "write",
  CREATE: "write",
  [READ_ALL]: "read",
  [WRITE_ALL]: "write",
};

/** One privilege on one object. */
export interface Privilege {
  /** Undefined for a tablespace or a parameter. */
  database: string | undefined;
  object: ObjectRow;
  privilege: string;
}

export interface Surplus extends Privilege {
  grant: Grant;
  /** The privilege is wanted, and only the right to pass it on is not. */
  optionOnly: boolean;
}

/** What the account can really do, by whichever role it comes, against what its links need. */
export function comparePrivileges(
  found: Survey,
  describe: (privilege: Privilege) => Right = describePrivilege,
): Comparison {
  const { account, role, memberships, wanted } = found;
  const holders = [account, ...memberships.map((each) => each.role)];
  const beyond = surplusOf(found, [...holders, null]);
  const predefined = holders.filter((name) => name.startsWith("pg_"));
  return {
    missing: [
      ...wanted.memberships.filter((name) => !inherits(found, name)).map(describeMembership),
      ...wanted.databases.flatMap((link) => absentObjects(found, link)),
      ...lacking(found)
        .filter(({ object }) => object.kind !== "default")
        .map(describe),
    ],
    excess: [
      ...(role?.flags ?? []).map((name): Right => ({ effect: "other", name })),
      ...predefined.filter((name) => !wanted.memberships.includes(name)).map(describeMembership),
      ...beyond.filter(({ grant }) => grant.grantee !== null).map(describe),
    ],
    shared: beyond.filter((each) => isSharedData(each)).map(describePrivilege),
    unchecked: [...found.failures].map(
      ([name, error]) => `The rights in the database ${name} were not read: ${messageOf(error)}`,
    ),
  };
}

/** What these roles hold beyond the links. Null stands for PUBLIC. */
export function surplusOf(found: Survey, holders: (string | null)[]): Surplus[] {
  const places = [
    ...databaseNames(found).map((database) => ({ database, objects: objectsIn(found, database) })),
    { database: undefined, objects: found.cluster.filter(({ kind }) => kind !== "database") },
  ];
  return places.flatMap(({ database, objects }) => {
    const link = found.wanted.databases.find(({ name }) => name === database);
    return objects.flatMap((object) => {
      const allowed = database ? allowedOn(object, database, link, found.links) : [];
      return (object.grants ?? []).flatMap((grant): Surplus[] => {
        const { privilege, grantee, grantable } = grant;
        const optionOnly = allowed.includes(privilege);
        if (!holders.includes(grantee) || (optionOnly && !grantable)) return [];
        return [{ database, object, privilege, grant, optionOnly }];
      });
    });
  });
}

export function describePrivilege(held: Privilege | Surplus): Right {
  const { database, object, privilege } = held;
  const option = "optionOnly" in held && held.optionOnly;
  const later = object.kind === "default";
  return {
    effect: (!option && !later && EFFECTS[privilege]) || "other",
    scope: database === undefined ? undefined : { kind: "database", name: database },
    name: `${option ? "the grant option for " : ""}${privilege} on ${nameOf(object)}`,
  };
}

export function describeMembership(role: string): Right {
  return { effect: EFFECTS[role] ?? "other", name: `the role ${role}` };
}

function nameOf({ kind, sql_name, column, owner }: ObjectRow): string {
  if (kind === "table") return sql_name;
  if (kind === "column") return `${sql_name}.${column}`;
  return kind === "default" ? `${sql_name} that ${owner} creates later` : `${kind} ${sql_name}`;
}

function inherits({ memberships }: Survey, role: string): boolean {
  return memberships.some((each) => each.role === role && each.inherited);
}

export function lacking(found: Survey): Privilege[] {
  return found.wanted.databases.flatMap((link) => lackingIn(found, link));
}

function lackingIn(found: Survey, link: DatabaseRights): Privilege[] {
  const objects = objectsIn(found, link.name);
  const counts = ({ grantee }: Grant): boolean =>
    grantee === null || grantee === found.account || inherits(found, grantee);
  const holds = (object: ObjectRow | undefined, privilege: string): boolean =>
    object?.grants?.some((grant) => grant.privilege === privilege && counts(grant)) ?? false;
  const tableOf = ({ sql_name }: ObjectRow): ObjectRow | undefined =>
    objects.find((each) => each.kind === "table" && each.sql_name === sql_name);
  const hasEverywhere = ({ kind }: ObjectRow, privilege: string): boolean => {
    if (kind === "database") return false;
    const reads = privilege === "SELECT" || kind === "schema";
    return inherits(found, reads ? READ_ALL : WRITE_ALL);
  };
  return objects
    .filter(({ incidental }) => !incidental)
    .flatMap((object) =>
      neededOn(object, link)
        .filter((privilege) => !holds(object, privilege) && !hasEverywhere(object, privilege))
        .filter((privilege) => object.kind !== "column" || !holds(tableOf(object), privilege))
        .map((privilege) => ({ database: link.name, object, privilege })),
    );
}

function absentObjects(found: Survey, { name: database, tables }: DatabaseRights): Right[] {
  const objects = objectsIn(found, database);
  const absent = (what: string): Right => ({
    effect: "read",
    scope: { kind: "database", name: database },
    name: `${what}, which does not exist`,
    obstacle: `Create ${what}, or take it out of the link.`,
  });
  if (objects.length === 0) return [absent(`the database ${database}`)];
  if (!found.databases.has(database)) return [];
  return (tables ?? []).flatMap(({ schema, table, columns }) => {
    const parts = objects.filter((each) => each.schema === schema && each.name === table);
    if (!parts.some(({ kind }) => kind === "table")) return absent(`the table ${schema}.${table}`);
    return columns
      .filter((name) => !parts.some(({ column }) => column === name))
      .map((name) => absent(`the column ${schema}.${table}.${name}`));
  });
}

/** PUBLIC can connect and call functions on every server. What matters is its reach into data. */
function isSharedData({ grant, object, privilege }: Surplus): boolean {
  const stored = object.kind !== "default" && !object.incidental;
  return grant.grantee === null && stored && privilege in EFFECTS;
}
