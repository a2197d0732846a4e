import type { Links } from "../../rights/index.ts";
import {
  ACCOUNT,
  type AccountRow,
  type Ask,
  clusterObjects,
  DATABASE_OBJECTS,
  DATABASES_WITH_PRIVILEGES,
  MEMBERSHIPS,
  type MembershipRow,
  type ObjectRow,
} from "./acl-catalog.ts";
import { linkRole, type PostgresRights, wantedRights } from "./rights.ts";

/** All that the catalogs say of one account. Any role can read them, the account included. */
export interface Survey {
  account: string;
  links: Links;
  wanted: PostgresRights;
  /** Undefined if the account does not exist. */
  role: AccountRow | undefined;
  memberships: MembershipRow[];
  /** Databases, tablespaces and parameters. */
  cluster: ObjectRow[];
  /** The objects of each database that is declared, or in which the account has a privilege. */
  databases: Map<string, ObjectRow[]>;
  /** The databases that are linked or hold a privilege, and could not be visited. */
  failures: Map<string, unknown>;
}

/** `home` is a database that `ask` can reach. */
export async function survey(
  ask: Ask,
  home: string,
  account: string,
  links: Links,
): Promise<Survey> {
  const wanted = wantedRights(links);
  const [role] = await ask<AccountRow>(home, ACCOUNT, [account]);
  const memberships = await ask<MembershipRow>(home, MEMBERSHIPS, [account]);
  const own = [account, ...memberships.map(({ role }) => role)].filter(
    (name) => !name.startsWith("pg_"),
  );
  const holders = JSON.stringify([...own, ...wanted.databases.map((db) => linkRole(account, db))]);
  const cluster = await ask<ObjectRow>(home, clusterObjects(role?.version ?? 0), [holders]);
  const privileged = await ask<{ name: string }>(home, DATABASES_WITH_PRIVILEGES, [
    JSON.stringify(own),
  ]);
  const needed = new Set([...wanted.databases, ...privileged].map(({ name }) => name));
  const existing = cluster.filter(({ kind }) => kind === "database").map(({ name }) => name);

  const databases = new Map<string, ObjectRow[]>();
  const failures = new Map<string, unknown>();
  for (const name of new Set([...needed, ...links.declared.map(({ scope }) => scope.name)])) {
    if (!existing.includes(name)) continue;
    const tables = wanted.databases.find((each) => each.name === name)?.tables ?? [];
    const named = JSON.stringify(tables.map(({ schema, table }) => `${schema}.${table}`));
    try {
      databases.set(name, await ask<ObjectRow>(name, DATABASE_OBJECTS, [holders, named]));
    } catch (error) {
      if (needed.has(name)) failures.set(name, error);
    }
  }
  return { account, links, wanted, role, memberships, cluster, databases, failures };
}

/** A database's objects, with the database itself first. */
export function objectsIn({ cluster, databases }: Survey, database: string): ObjectRow[] {
  const itself = cluster.filter(({ kind, name }) => kind === "database" && name === database);
  return [...itself, ...(databases.get(database) ?? [])];
}

export function databaseNames({ cluster }: Survey): string[] {
  return cluster.flatMap(({ kind, name }) => (kind === "database" && name ? [name] : []));
}
