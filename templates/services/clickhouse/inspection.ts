import { DATABASES, SCHEMA } from "./catalog.ts";
import { ServerError } from "./errors.ts";
import {
  type ClickhouseCall,
  databaseNames,
  inReach,
  readCatalog,
  SYSTEM_DATABASE,
} from "./session.ts";

type Named = { name: string };

const SYNTAX_ERROR = 62;

export async function listDatabases(call: ClickhouseCall): Promise<Named[]> {
  return (await readCatalog<Named>(call, DATABASES)).filter(({ name }) => inReach(call, name));
}

export async function probe(call: ClickhouseCall): Promise<string> {
  let version: unknown;
  for (const database of [undefined, ...call.reach.names("database")]) {
    version = (await readCatalog(call, "select version() as number", [], database))[0]?.number;
  }
  return `ClickHouse ${version}`;
}

export async function inventory(call: ClickhouseCall): Promise<{ database: string[] }> {
  const linked = call.reach.names("database");
  const isOwn = (name: string): boolean => name !== "default" && !SYSTEM_DATABASE.test(name);
  const names = (await listDatabases(call)).map(({ name }) => name);
  return { database: names.filter((name) => isOwn(name) || linked.includes(name)) };
}

export async function schema(call: ClickhouseCall): Promise<string[]> {
  const lines: string[] = [];
  for (const { name } of await listDatabases(call)) {
    if (SYSTEM_DATABASE.test(name)) continue;
    const tables = await readCatalog(call, SCHEMA, [name]);
    lines.push(...tables.map(({ table, columns }) => `${name}.${table}(${columns})`));
  }
  return lines;
}

export async function excessRights(call: ClickhouseCall): Promise<string[]> {
  const found: string[] = [];
  const others = (await databaseNames(call)).filter(
    (name) => !SYSTEM_DATABASE.test(name) && !inReach(call, name),
  );
  if (others.length > 0) found.push(`The account can see unlinked databases (${others.length}).`);

  const grants = await ownGrants(call);
  const writes = call.reach.writes();
  if (!grants) {
    const { readonly } = await call.client.server.profile(call.signal);
    return readonly === 0 && !writes ? [...found, "The account is not read-only."] : found;
  }
  for (const line of grants) {
    const [, rights = "", place = ""] = /^GRANT (.+?) ON (.+) TO /.exec(line) ?? [];
    const database = place.replace(/\.[^.]*$/, "").replace(/^`|`$/g, "");
    const inserts =
      database === "*" ? call.reach.writes("whole") : call.reach.writable("database", database);
    const excess = rights
      .replace(/\(.*?\)/g, "")
      .split(", ")
      .filter((right) => !/^(SELECT|SHOW( TABLES| COLUMNS| DATABASES)?|)$/.test(right))
      .filter((right) => right !== "INSERT" || !inserts);
    if (excess.length > 0) found.push(`The account has ${excess.join(", ")} on ${place}.`);
  }
  return found;
}

/** FINAL adds what roles give. Older versions lack it, and the oldest have no grants at all. */
async function ownGrants(call: ClickhouseCall): Promise<string[] | undefined> {
  for (const sql of ["SHOW GRANTS FINAL", "SHOW GRANTS"]) {
    try {
      return (await readCatalog(call, sql)).flatMap(Object.values).map(String);
    } catch (error) {
      if (!(error instanceof ServerError && error.number === SYNTAX_ERROR)) throw error;
    }
  }
  return undefined;
}
