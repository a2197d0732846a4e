import { type Call, defineQuery, type Query, type Tool } from "gen-stack/runtime";
import type { Service } from "../runtime/for-extensions.ts";
import { type DatabaseRules, requireDatabase, type SqlClient } from "./databases.ts";
import type { Parameter } from "./parameters.ts";

/** Guards one statement and runs it. */
type Run<Client, More extends unknown[] = []> = (
  call: Call<Client>,
  database: string,
  sql: string,
  params: Parameter[],
  ...more: More
) => Promise<object>;

/** Makes a service's `createQuery`. A reviewed query takes no `limit`, so it gets the most rows allowed. */
export function readQueryFactory<Client extends SqlClient>(
  service: Service<Client>,
  rules: DatabaseRules,
  read: Run<Client, [limit: number]>,
): (query: Query) => Tool {
  return (query) =>
    defineQuery(service, query, (call, database, sql, params) =>
      read(call, requireDatabase(rules, call, database), sql, params, call.limits.max_rows),
    );
}

/** Makes a service's `createWriteQuery`. */
export function writeQueryFactory<Client extends SqlClient>(
  service: Service<Client>,
  rules: DatabaseRules,
  write: Run<Client>,
): (query: Query) => Tool {
  return (query) =>
    defineQuery(service, query, (call, database, sql, params) =>
      write(call, requireDatabase(rules, call, database), sql, params),
    );
}
