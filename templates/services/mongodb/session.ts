import { type Call, type Json, refusal } from "gen-stack/runtime";
import type { Collection, Document } from "mongodb";
import type { CommandOptions, Connection } from "./connection.ts";
import { checkOrder, type Role } from "./key-order.ts";

export type MongoCall = Call<Connection>;
export type JsonObject = Record<string, Json>;

export interface Target {
  database?: string;
  collection: string;
}

/** The system databases hold the accounts and, in the oplog, a copy of every database's changes. */
const SYSTEM_DATABASE = /^(admin|local|config)$/i;
/** Among the server's own operators, which start with `$_`, some run JavaScript too. */
const RUNS_OR_WRITES = /^\$(out|merge|where|function|accumulator|_.*)$/;

export function inReach({ reach }: MongoCall, database: string): boolean {
  if (SYSTEM_DATABASE.test(database)) return reach.names("database").includes(database);
  return reach.allows("database", database);
}

export function chooseDatabase(call: MongoCall, name: string | undefined): string {
  const database = call.reach.choose("database", name, call.client.settings.optional("database"));
  if (inReach(call, database)) return database;
  throw refusal(
    `This tool has no access to the system database ${database}.`,
    "List the databases, and use one of them.",
  );
}

export function requireCollection(name: string): void {
  if (!name.startsWith("system.") && !name.includes("$")) return;
  throw refusal(`${name} is a system collection.`, "List the collections, and use one of them.");
}

export function onCollection<T>(
  call: MongoCall,
  { database, collection }: Target,
  work: (collection: Collection, options: CommandOptions) => Promise<T>,
): Promise<T> {
  requireCollection(collection);
  return call.client.run(call, chooseDatabase(call, database), (db, options) =>
    work(db.collection(collection), options),
  );
}

/** An agent's filter, stage or document as BSON, if nothing in it writes elsewhere or runs code. */
export function checked(call: MongoCall, document: JsonObject | undefined, role: Role): Document {
  if (document === undefined) return {};
  const pending: Json[] = [document];
  for (const value of pending) {
    if (typeof value !== "object" || value === null) continue;
    for (const [key, inner] of Object.entries(value)) {
      if (RUNS_OR_WRITES.test(key)) {
        throw refusal(
          `${key} writes to a collection or runs JavaScript, which this tool does not do.`,
          "Use query and aggregation operators, and leave out $out and $merge.",
        );
      }
      pending.push(inner);
    }
  }
  checkOrder(document, role);
  return call.client.toBson(document);
}
