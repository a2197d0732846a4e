import { type Call, namedRows, type Settings } from "gen-stack/runtime";
import type { DatabaseRules, Parameter } from "../../sql/index.ts";
import { requireDatabase } from "../../sql/index.ts";
import { DATABASES } from "./catalog.ts";
import type { Server } from "./server.ts";
import { bind } from "./tokens.ts";

export interface Clickhouse {
  settings: Settings;
  server: Server;
}

export type ClickhouseCall = Call<Clickhouse>;

export const SYSTEM_DATABASE = /^(system|information_schema|INFORMATION_SCHEMA)$/;

const LARGEST_LISTING = { maxRows: 100_000, maxBytes: 16 * 1024 * 1024 };

/** The system databases describe every other one, so a confined link has to name them. */
export function inReach({ reach }: Pick<Call, "reach">, database: string): boolean {
  if (reach.confined && SYSTEM_DATABASE.test(database)) {
    return reach.names("database").includes(database);
  }
  return reach.allows("database", database);
}

export const DATABASE_RULES: DatabaseRules = {
  defaultScope: ({ settings }) => settings.text("database"),
  inReach,
};

export function chooseDatabase(call: ClickhouseCall, name: string | undefined): string {
  return requireDatabase(DATABASE_RULES, call, name);
}

/** Every database that the account can see, in reach or not. */
export async function databaseNames(call: ClickhouseCall): Promise<string[]> {
  const names = (await readCatalog<{ name: string }>(call, DATABASES)).map(({ name }) => name);
  // Every account can read parts of the system databases, even if they are not listed for it.
  return [...new Set([...names, "system", "information_schema", "INFORMATION_SCHEMA"])];
}

/** Runs one of this service's own catalog queries. `Row` is not checked. */
export async function readCatalog<Row = Record<string, unknown>>(
  call: ClickhouseCall,
  sql: string,
  params: Parameter[] = [],
  database?: string,
): Promise<Row[]> {
  const query = { sql: bind(sql, params), database, ...LARGEST_LISTING };
  return namedRows<Row>(await call.client.server.select(query, call));
}
