import { DATABASES, MEMBERSHIPS, ROLE, SCHEMA, WRITABLE_TABLES } from "./catalog.ts";
import { anyDatabase, type PostgresCall, readCatalog } from "./session.ts";

type Named = { name: string };

const REACHES_THE_HOST = /^pg_(execute_server_program|(read|write)_server_files|signal_backend)$/;

export async function listDatabases(call: PostgresCall): Promise<Named[]> {
  // A linked database may have been dropped, so any that answers will do.
  let failure: unknown;
  for (const database of startingPoints(call)) {
    try {
      const all = await readCatalog<Named>(call, database, DATABASES);
      return all.filter(({ name }) => call.reach.allows("database", name));
    } catch (error) {
      if (!(error instanceof Error && error.message.includes("(3D000)"))) throw error;
      failure = error;
    }
  }
  if (call.reach.whole) throw failure;
  return [];
}

export async function probe(call: PostgresCall): Promise<string> {
  const sql = "select current_setting('server_version') as name";
  const answers = await Promise.all(
    startingPoints(call).map((database) => readCatalog<Named>(call, database, sql)),
  );
  return `PostgreSQL ${answers[0]?.[0]?.name}`;
}

export async function inventory(call: PostgresCall): Promise<Record<string, string[]>> {
  const names = (await listDatabases(call)).map(({ name }) => name);
  const linked = call.reach.names("database");
  return { database: names.filter((name) => name !== "postgres" || linked.includes(name)) };
}

export async function schema(call: PostgresCall): Promise<string[]> {
  const lines: string[] = [];
  for (const { name } of await listDatabases(call)) {
    const tables = await readCatalog<{ line: string }>(call, name, SCHEMA);
    lines.push(...tables.map(({ line }) => `${name}: ${line}`));
  }
  return lines;
}

export async function excessRights(call: PostgresCall): Promise<string[]> {
  const { reach } = call;
  const databases = (await listDatabases(call)).map(({ name }) => name);
  const [first] = databases;
  if (first === undefined) return [];
  const [role = {}] = await readCatalog<Record<string, boolean>>(call, first, ROLE);
  if (role.superuser) return ["The account is a superuser."];

  const found = Object.keys(role)
    .filter((flag) => role[flag])
    .map((flag) => `The account has ${flag.toUpperCase()}.`);
  for (const { name } of await readCatalog<Named>(call, first, MEMBERSHIPS)) {
    const excessive =
      REACHES_THE_HOST.test(name) ||
      (name === "pg_read_all_data" && !reach.whole) ||
      (name === "pg_write_all_data" && !reach.writes("whole"));
    if (excessive) found.push(`The account is a member of ${name}.`);
  }
  for (const database of databases.filter((name) => !reach.writable("database", name))) {
    const tables = await readCatalog<Named>(call, database, WRITABLE_TABLES);
    if (!tables[0]) continue;
    const count = tables.length > 1 ? ` and ${tables.length - 1} more tables` : "";
    found.push(`The account can change ${tables[0].name}${count} in ${database}, linked to read.`);
  }
  return found;
}

function startingPoints(call: PostgresCall): string[] {
  const linked = call.reach.names("database");
  return linked.length > 0 ? linked : [anyDatabase(call)];
}
