import type { Comparison, Links } from "../../rights/index.ts";
import { DATABASES, SCHEMA, STORED_FUNCTIONS, type StoredFunction } from "./catalog.ts";
import { describeDifference, differenceOf, PARTIAL_REVOKES } from "./compare.ts";
import { gather } from "./describe.ts";
import { inReach, type MysqlCall, readCatalog, SYSTEM_DATABASES } from "./session.ts";
import { parseGrants } from "./show-grants.ts";

type Named = { name: string };

export async function listDatabases(call: MysqlCall): Promise<Named[]> {
  return (await readCatalog<Named>(call, DATABASES)).filter(({ name }) => inReach(call, name));
}

export async function probe(call: MysqlCall): Promise<string> {
  const linked = call.reach.names("database");
  const [answer] = await Promise.all(
    (linked.length > 0 ? linked : [undefined]).map((database) =>
      readCatalog<Named>(call, "select version() as name", [], database),
    ),
  );
  const version = answer?.[0]?.name ?? "";
  return `${version.includes("MariaDB") ? "MariaDB" : "MySQL"} ${version.split("-")[0]}`;
}

export async function inventory(call: MysqlCall): Promise<{ database: string[] }> {
  const linked = call.reach.names("database");
  const names = (await listDatabases(call)).map(({ name }) => name);
  return {
    database: names.filter((name) => linked.includes(name) || !SYSTEM_DATABASES.includes(name)),
  };
}

export async function schema(call: MysqlCall): Promise<string[]> {
  const lines: string[] = [];
  for (const database of (await inventory(call)).database) {
    const columns = await readCatalog<Named & { part: string }>(call, SCHEMA, [database, database]);
    for (const { first, all } of gather(columns)) {
      lines.push(`${database}.${first.name}(${all.map(({ part }) => part).join(", ")})`);
    }
  }
  return lines;
}

export async function compareRights(call: MysqlCall, links: Links): Promise<Comparison> {
  const lines = (await readCatalog(call, "show grants")).flatMap(Object.values).map(String);
  const [partial] = await readCatalog<{ Value: string }>(call, PARTIAL_REVOKES);
  const allowed = call.client.settings.list("allow_functions");
  const existing =
    allowed.length > 0 ? await readCatalog<StoredFunction>(call, STORED_FUNCTIONS) : [];
  return describeDifference(
    differenceOf(parseGrants(lines), links, partial?.Value === "ON", { allowed, existing }),
  );
}
