import { type Call, refusal, type Settings } from "gen-stack/runtime";
import type { OmittedScope, Reach } from "../runtime/for-extensions.ts";

export interface SqlClient {
  settings: Settings;
}

/** What differs between the SQL services when a call chooses its database. */
export interface DatabaseRules {
  /** The database to use when the call names none and the links leave a choice. */
  defaultScope(omitted: OmittedScope): string | undefined;
  /** Stricter than the links, for system databases that describe all the others. */
  inReach?(call: { reach: Reach }, database: string): boolean;
}

/** The database that the call named, or else its default. Throws if it is out of reach. */
export function requireDatabase(
  rules: DatabaseRules,
  { client: { settings }, reach }: Call<SqlClient>,
  name: string | undefined,
): string {
  const kind = "database";
  const database = reach.choose(kind, name, rules.defaultScope({ kind, reach, settings }));
  if (rules.inReach?.({ reach }, database) ?? true) return database;
  throw refusal(
    `This tool has no access to database ${JSON.stringify(database)}.`,
    "List the databases, and use one of them.",
  );
}
