import { DATABASES, SCHEMA } from "./catalog.ts";
import { gather } from "./describe.ts";
import { inReach, type MysqlCall, readCatalog, SYSTEM_DATABASES } from "./session.ts";

type Named = { name: string };

const GRANT = /^GRANT (.+?) ON (?:(?:FUNCTION|PROCEDURE) )?(?:\*|`((?:[^`]|``)+)`)\./;
const READING = ["SELECT", "SHOW VIEW"];
const WRITING = ["INSERT", "UPDATE", "DELETE"];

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

export async function excessRights(call: MysqlCall): Promise<string[]> {
  const { reach } = call;
  const lines = (await readCatalog(call, "show grants")).flatMap(Object.values).map(String);
  return lines.flatMap((line) => {
    const [, rights, pattern] = GRANT.exec(line) ?? [];
    if (!rights) return [];
    const database = pattern?.replaceAll("``", "`").replace(/\\(.)/g, "$1");
    const reads = database ? reach.allows("database", database) : reach.whole;
    const writes = database ? reach.writable("database", database) : reach.writes("whole");
    const needed = ["USAGE", ...(reads ? READING : []), ...(writes ? WRITING : [])];
    const held = rights.replace(/ \(.*?\)/g, "").split(/, ?/);
    if (line.includes(" WITH GRANT OPTION")) held.push("GRANT OPTION");
    const excess = held.filter((right) => !needed.includes(right)).join(", ");
    return excess ? [`The account has ${excess} on ${database ?? "every database"}.`] : [];
  });
}
