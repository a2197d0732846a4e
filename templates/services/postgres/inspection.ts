import { ToolError } from "gen-stack/runtime";
import {
  type Comparison,
  emptyComparison,
  isLoginRefused,
  type Links,
} from "../../rights/index.ts";
import type { Ask } from "./acl-catalog.ts";
import { DATABASES, SCHEMA } from "./catalog.ts";
import { comparePrivileges } from "./compare.ts";
import { anyDatabase, type PostgresCall, readAnyCatalog, readCatalog } from "./session.ts";
import { survey } from "./survey.ts";

type Named = { name: string };

export async function listDatabases(call: PostgresCall): Promise<Named[]> {
  // A linked database may have been dropped, so any that answers will do.
  let failure: unknown;
  for (const database of startingPoints(call)) {
    try {
      const all = await readCatalog<Named>(call, database, DATABASES);
      return all.filter(({ name }) => call.reach.allows("database", name));
    } catch (error) {
      if (!(error instanceof Error && error.message.includes("(3D000)"))) throw error;
      failure = error;
    }
  }
  if (call.reach.whole) throw failure;
  return [];
}

export async function probe(call: PostgresCall): Promise<string> {
  const sql = "select current_setting('server_version') as name";
  const answers = await Promise.all(
    startingPoints(call).map((database) => readCatalog<Named>(call, database, sql)),
  );
  return `PostgreSQL ${answers[0]?.[0]?.name}`;
}

export async function inventory(call: PostgresCall): Promise<Record<string, string[]>> {
  const names = (await listDatabases(call)).map(({ name }) => name);
  const linked = call.reach.names("database");
  return { database: names.filter((name) => name !== "postgres" || linked.includes(name)) };
}

export async function schema(call: PostgresCall): Promise<string[]> {
  const lines: string[] = [];
  for (const { name } of await listDatabases(call)) {
    const tables = await readCatalog<{ line: string }>(call, name, SCHEMA);
    lines.push(...tables.map(({ line }) => `${name}: ${line}`));
  }
  return lines;
}

export async function compareRights(call: PostgresCall, links: Links): Promise<Comparison> {
  const ask: Ask = (database, sql, params) => readAnyCatalog(call, database, sql, params);
  const home = await homeOf(call, links);
  const [{ name = "" } = {}] = await ask<Named>(home, "select current_user::text as name", []);
  const found = await survey(ask, home, name, links);
  if (found.role?.flags.includes("SUPERUSER")) {
    return { ...emptyComparison(), excess: [{ effect: "other", name: "SUPERUSER" }] };
  }
  // A table that the account may not connect to is of no use to it, and CONNECT is compared anyway.
  for (const [database, error] of found.failures) {
    if (error instanceof ToolError && error.outcome === "refused") found.failures.delete(database);
  }
  return comparePrivileges(found);
}

/** The first database that lets the account in. */
async function homeOf(call: PostgresCall, { scopes, exceptions }: Links): Promise<string> {
  const linked = [...scopes, ...exceptions].map(({ scope }) => scope.name);
  let failure: unknown;
  for (const database of new Set([...linked, call.client.settings.text("database")])) {
    try {
      await readAnyCatalog(call, database, "select 1", []);
      return database;
    } catch (error) {
      if (!(error instanceof ToolError) || isLoginRefused(error)) throw error;
      failure ??= error;
    }
  }
  throw failure;
}

function startingPoints(call: PostgresCall): string[] {
  const linked = call.reach.names("database");
  return linked.length > 0 ? linked : [anyDatabase(call)];
}
