import { type Call, namedRows, type Settings } from "gen-stack/runtime";
import type { DatabaseRules, Scalar } from "../../sql/index.ts";
import { requireDatabase } from "../../sql/index.ts";
import type { BatchOptions, Rows } from "./batch.ts";
import type { NameCache } from "./name-cache.ts";
import type { Pools } from "./pools.ts";
import type { TableScopes } from "./table-scope.ts";

export interface VolatileFunction {
  name: string;
  /** Built in, or written in a language that can act outside the database. */
  system: boolean;
  /** The function can be called with one argument, and so as `value.name`. */
  unary: boolean;
  /** The first argument can be a table's whole row. */
  takes_row: boolean;
}

export interface Relation {
  schema: string;
  name: string;
  /** The name alone means this relation. */
  in_search_path: boolean;
  /** Part of Postgres, or of an extension. */
  system: boolean;
  /** Policies limit the account here, or in a table under this `security_invoker` view. */
  row_security: boolean;
}

export interface Postgres {
  settings: Settings;
  pools: Pools;
  functions: NameCache<VolatileFunction>;
  relations: NameCache<Relation>;
  tables: TableScopes;
}

export type PostgresCall = Call<Postgres>;

/** The most rows that a listing reads from the catalog. */
const LARGEST_LISTING = 100_000;

export const DATABASE_RULES: DatabaseRules = {
  defaultScope: ({ settings }) => settings.text("database"),
};

export function chooseDatabase(call: PostgresCall, name: string | undefined): string {
  return requireDatabase(DATABASE_RULES, call, name);
}

/** A database in reach, for facts that are the same from any of them. */
export function anyDatabase(call: PostgresCall): string {
  return call.reach.names("database")[0] ?? chooseDatabase(call, undefined);
}

/** `SET LOCAL`, because a pooler gives the session to someone else after the transaction. */
export function transactionSettings({ limits }: PostgresCall, sql: string): string[] {
  return [
    `SET LOCAL statement_timeout = ${Math.ceil(limits.timeout_seconds * 1000)}`,
    // The server must read a backslash in a string as the guard's parser did.
    ...(sql.includes("\\") ? ["SET LOCAL standard_conforming_strings = on"] : []),
  ];
}

type Read = Pick<BatchOptions, "sql" | "params" | "maxRows" | "maxBytes" | "describeOnly">;

/** Runs one statement in a read-only transaction that always rolls back. */
export async function readOnly(
  call: PostgresCall,
  database: string,
  statement: Read,
): Promise<Rows> {
  await checkTables(call, database);
  return rollingBack(call, database, statement);
}

/** Refuses a database whose link names tables, while the account can use more than those. */
export function checkTables(call: PostgresCall, database: string): Promise<void> {
  return call.client.tables.check(call, database, async (sql, params) => {
    const size = { maxRows: call.limits.max_rows, maxBytes: call.limits.result_bytes };
    return (await rollingBack(call, database, { sql, params, ...size })).rows;
  });
}

function rollingBack(call: PostgresCall, database: string, statement: Read): Promise<Rows> {
  const before = ["BEGIN READ ONLY", ...transactionSettings(call, statement.sql)];
  const after = ["ROLLBACK", "DISCARD ALL"];
  const { sql, params, maxRows, maxBytes, describeOnly } = statement;
  const batch = { before, sql, params, after, maxRows, maxBytes, describeOnly, stopEarly: true };
  return call.client.pools.run(database, batch, call.signal);
}

/** Runs one of this service's own catalog queries. `Row` is not checked. */
export async function readCatalog<Row = Record<string, unknown>>(
  call: PostgresCall,
  database: string,
  sql: string,
  params: Scalar[] = [],
): Promise<Row[]> {
  await checkTables(call, database);
  return readAnyCatalog(call, database, sql, params);
}

/**
 * Runs a catalog query even if the account has more than the link's tables, so that drift detection
 * can report that.
 */
export async function readAnyCatalog<Row>(
  call: PostgresCall,
  database: string,
  sql: string,
  params: Scalar[],
): Promise<Row[]> {
  const size = { maxRows: LARGEST_LISTING, maxBytes: Number.POSITIVE_INFINITY };
  return namedRows<Row>(await rollingBack(call, database, { sql, params, ...size }));
}
