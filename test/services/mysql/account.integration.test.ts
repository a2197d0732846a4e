import { afterAll, beforeAll, expect, it } from "vitest";
import { DEFAULT_LIMITS } from "../../../generator/pipeline/stack/server-schema.ts";
import { Environment } from "../../../templates/runtime/environment/environment.ts";
import { Settings } from "../../../templates/runtime/environment/settings.ts";
import { mysql } from "../../../templates/services/mysql/client.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { env, startSample } from "./sample.ts";

let db;
beforeAll(async () => {
  db = await startSample();
});
afterAll(() => db.stop());

async function granted(stack, variables = env) {
  const server = await startStack(stack, env);
  await db.applyGrant(server.repo.path("generated/s/grants/db.sql"), variables);
  return server;
}
async function excessOf(stack) {
  const { excess } = await inspect(mysql, "compareRights", stack, env);
  return excess.map(({ name, scope }) => `${name} in ${scope?.name ?? "all"}`);
}
const as = (user, sql) => db.sql(sql, `-u${user}`, `-p${AWKWARD_PASSWORD}`);

it("grants what the links need, and takes it back when they narrow", async () => {
  const wide = db.stack(["db", { to: "db/orders", access: "write" }], { username: "agent" });
  const writer = await granted(wide);
  const insert = { sql: "insert into notes values (1)" };
  expect(await writer.call("mysql_execute", insert)).toEqual({ rows_affected: 1 });
  await expect(as("agent", "delete from billing.invoices")).rejects.toThrow("denied");
  expect(await excessOf(wide)).toEqual([]);

  const narrow = db.stack(["db/orders"], { username: "agent" });
  expect(await excessOf(narrow)).toEqual([
    ...["SELECT in all", "SHOW VIEW in all"],
    ...["INSERT in orders", "UPDATE in orders", "DELETE in orders"],
  ]);
  const reader = await granted(narrow);
  expect((await reader.call("mysql_table_stats")).total).toBe(3);
  await reader.call("mysql_describe_table", { table: "orders" });
  await expect(as("agent", "delete from orders.notes")).rejects.toThrow("denied");
  await expect(as("agent", "select * from billing.invoices")).rejects.toThrow("denied");
  expect(await excessOf(narrow)).toEqual([]);
});

it("keeps odd names as text, and grants no database that merely matches", async () => {
  await db.sql("create database `a'b``_%`; create database `a'b``xy`");
  const stack = db.stack(["db/odd"], { username: "o'${WHO:-dd}" });
  stack.components.db.sub_components = {
    odd: { type: "database", attributes: { name: "a'b`_%" } },
  };
  const server = await granted(stack);
  const { rows } = await server.call("mysql_query", { sql: "select current_user(), database()" });
  expect(rows).toEqual([["o'dd@%", "a'b`_%"]]);
  expect(await as("o'dd", "show databases like 'a%'")).toBe("a'b`_%");
});

it("refuses to grant to an administrator, or with no password", async () => {
  await expect(granted(db.stack(["db"]))).rejects.toThrow(/ERROR.*account of its own/);
  const stack = db.stack(["db"], { username: "bare" });
  await expect(granted(stack, {})).rejects.toThrow(/ERROR.*Set @DB_PASSWORD/);
});

it("inspects only the linked databases", async () => {
  const stack = db.stack(["db/billing"]);
  expect(await inspect(mysql, "probe", stack, env)).toMatch(/^MariaDB \d+\.\d+\.\d+$/);
  expect(await inspect(mysql, "inventory", stack, env)).toEqual({ database: ["billing"] });
  expect(await inspect(mysql, "schema", stack, env)).toEqual(["billing.invoices(id int(11))"]);
  expect(await excessOf(stack)).toEqual(["ALL PRIVILEGES in all", "GRANT OPTION in all"]);
});

it("names a wrong password, and outlives a restart", async () => {
  const server = await startStack(db.stack([{ to: "db/orders", access: "write" }]), env);
  const stranger = await openClient(server, { DB_PASSWORD: "wrong-password" });
  expect((await stranger.fail("mysql_list_tables")).next).toContain("username and password");
  await server.call("mysql_list_tables");
  await db.restart();
  await server.call("mysql_execute", { sql: "delete from notes" });
});

it("kills a cancelled statement long before its time limit", async () => {
  const login = { host: "127.0.0.1", port: db.port, username: "admin", password: AWKWARD_PASSWORD };
  const client = await mysql.connect(new Settings("db", login, new Environment({})));
  const stop = new AbortController();
  const sql = "do benchmark(100000000000, md5('x'))";
  const statement = { database: "orders", sql, params: [], writes: true, maxRows: 1, maxBytes: 1 };
  const call = { limits: { ...DEFAULT_LIMITS, timeout_seconds: 600 }, signal: stop.signal };
  const outcome = client.pool.run(statement, call).catch((error) => error.message);
  const running = () =>
    db.sql("select count(*) from information_schema.processlist where info like 'do bench%'");
  await expect.poll(running).toBe("1");
  stop.abort();
  expect(await outcome).toContain("closed");
  await expect.poll(running).toBe("0");
});

it("verifies the server's CA and name, and presents a client certificate", async () => {
  const { ca, client } = db.certificates;
  await db.sql(
    `create user sealed identified by '${AWKWARD_PASSWORD}' require subject '/CN=agent'`,
  );
  const stack = db.stack(["db"], {
    username: "sealed",
    ca_cert: "${CA}",
    client_cert: "${CERT}",
    client_key: "${KEY}",
    tls_server_name: "${NAME:-}",
  });
  const tls = { ...env, CA: ca.cert, CERT: client.cert, KEY: client.key };
  const server = await startStack(stack, tls);
  expect((await server.call("mysql_query", { sql: "select 1" })).rows).toEqual([[1]]);
  const others = [
    { CA: (await createCertificates()).ca.cert },
    { NAME: "other" },
    { NAME: "127.0.0.2" },
  ];
  for (const other of others) {
    const stranger = await openClient(server, { ...tls, ...other });
    expect((await stranger.fail("mysql_list_databases")).error).toContain("TLS with db failed");
  }
});
