import { type Call, namedRows, type Settings } from "gen-stack/runtime";
import type { DatabaseRules } from "../../sql/index.ts";
import { requireDatabase } from "../../sql/index.ts";
import { DATABASES } from "./catalog.ts";
import type { Pool } from "./pool.ts";
import { fold } from "./tokens.ts";

export interface Mysql {
  settings: Settings;
  pool: Pool;
}

export type MysqlCall = Call<Mysql>;

export const SYSTEM_DATABASES = ["information_schema", "mysql", "performance_schema", "sys"];

/** The most rows that a listing reads from the catalog. */
const LARGEST_LISTING = 100_000;

/** `mysql` holds password hashes, and the other system databases describe every database. */
export function inReach({ reach }: Pick<Call, "reach">, database: string): boolean {
  if (reach.names("database").includes(database)) return true;
  const name = fold(database);
  if (name === "mysql" || (reach.confined && SYSTEM_DATABASES.includes(name))) return false;
  return reach.whole && !reach.exceptions.some((scope) => fold(scope.name) === name);
}

export const DATABASE_RULES: DatabaseRules = {
  defaultScope: ({ settings, reach }) =>
    settings.optional("database") ?? (reach.confined ? undefined : "information_schema"),
  inReach,
};

export function chooseDatabase(call: MysqlCall, name: string | undefined): string {
  return requireDatabase(DATABASE_RULES, call, name);
}

/** Every database that the account can see, in reach or not. */
export async function databaseNames(call: MysqlCall): Promise<string[]> {
  return (await readCatalog<{ name: string }>(call, DATABASES)).map(({ name }) => name);
}

/** Runs one of this service's own catalog queries. `Row` is not checked. */
export async function readCatalog<Row = Record<string, unknown>>(
  call: MysqlCall,
  sql: string,
  params: string[] = [],
  database = "information_schema",
): Promise<Row[]> {
  const size = { maxRows: LARGEST_LISTING, maxBytes: Number.POSITIVE_INFINITY };
  const statement = { database, sql, params, writes: false, ...size };
  return namedRows<Row>(await call.client.pool.run(statement, call));
}
