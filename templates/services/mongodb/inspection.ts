import type { Document } from "mongodb";
import { type Comparison, emptyComparison, type Links } from "../../rights/index.ts";
import { comparePrivileges } from "./compare.ts";
import { sampleFields } from "./documents.ts";
import { inReach, type MongoCall, onCollection } from "./session.ts";

function adminCommand(call: MongoCall, command: Document): Promise<Document> {
  return call.client.run(call, "admin", (db, { signal }) => db.command(command, { signal }));
}

export async function listDatabases(call: MongoCall): Promise<{ name: string; bytes: number }[]> {
  const reply = await adminCommand(call, { listDatabases: 1, authorizedDatabases: true });
  const all: { name: string; sizeOnDisk: number }[] = reply.databases;
  return all
    .filter(({ name }) => inReach(call, name))
    .map(({ name, sizeOnDisk }) => ({ name, bytes: sizeOnDisk }));
}

export async function listCollections(
  call: MongoCall,
  database: string,
): Promise<{ name: string; type?: string }[]> {
  const names = { nameOnly: true, authorizedCollections: true } as const;
  const all = await call.client.run(call, database, (db, options) =>
    db.listCollections({}, { ...options, ...names }).toArray(),
  );
  return all
    .filter(({ name }) => !name.startsWith("system."))
    .map(({ name, type }) => ({ name, type }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export async function probe(call: MongoCall): Promise<string> {
  for (const database of call.reach.names("database")) await listCollections(call, database);
  return `MongoDB ${(await adminCommand(call, { buildInfo: 1 })).version}`;
}

export async function inventory(call: MongoCall): Promise<Record<string, string[]>> {
  return { database: (await listDatabases(call)).map(({ name }) => name) };
}

export async function schema(call: MongoCall): Promise<string[]> {
  const lines: string[] = [];
  for (const { name: database } of await listDatabases(call)) {
    for (const { name, type } of await listCollections(call, database)) {
      // Sampling a view would run its whole pipeline.
      const target = { database, collection: name };
      const sample = type === "view" ? undefined : await onCollection(call, target, sampleFields);
      const top = sample?.fields.filter(({ path }) => !/[.[]/.test(path));
      const fields = top?.map(({ path, types }) => `${path} ${types}`).join(", ");
      lines.push(`${database}.${name}(${fields ?? "view"})`);
    }
  }
  return lines;
}

export async function compareRights(call: MongoCall, links: Links): Promise<Comparison> {
  const { authInfo } = await adminCommand(call, { connectionStatus: 1, showPrivileges: true });
  if (authInfo.authenticatedUsers.length > 0) {
    return comparePrivileges(authInfo.authenticatedUserPrivileges, links);
  }
  const name = "whatever needs no login, since the server logs in to no account";
  return { ...emptyComparison(), excess: [{ effect: "other", name }] };
}
