import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { ADMIN_PASSWORD, currentBinaries, startPostgres } from "../../support/backends/postgres.ts";
import { createCertificates } from "../../support/certificates.ts";
import { tempFolder } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { createSample, postgresStack } from "./sample.ts";

const env = { DB_PASSWORD: AWKWARD_PASSWORD };
let postgres;
let certificates;

beforeAll(async () => {
  certificates = await createCertificates();
  postgres = await startPostgres(currentBinaries(), { certificates });
  await createSample(postgres);
});
afterAll(() => postgres.stop());

async function granted(username, links) {
  const server = await startStack(
    postgresStack(postgres.port, links, { attributes: { username } }),
    env,
  );
  await postgres.applyGrant(server.repo.path("generated/s/grants/db.sql"), env);
  const login = { user: username, password: AWKWARD_PASSWORD };
  return { ...server, direct: (sql, database) => postgres.sql(sql, database, login) };
}

it("gives a read link an account that reads its database and nothing else", async () => {
  const server = await granted("reader", ["db/orders"]);
  expect((await server.call("pg_query", { sql: "select count(*) from orders" })).rows).toEqual([
    [3],
  ]);
  for (const tool of ["pg_list_databases", "pg_list_tables", "pg_table_stats", "pg_activity"]) {
    await server.call(tool);
  }
  await expect(server.direct("delete from orders", "orders")).rejects.toThrow("permission denied");
  await expect(server.direct("select * from invoices", "billing")).rejects.toThrow(
    "permission denied",
  );
});

it("covers tables that are created after the grant", async () => {
  const server = await granted("patient", ["db/orders"]);
  await postgres.sql("create table later as select 1 as n", "orders");
  expect((await server.call("pg_query", { sql: "table later" })).rows).toEqual([[1]]);
});

it("takes back what a narrower link no longer grants", async () => {
  const wide = await granted("shrinking", ["db", { to: "db/orders", access: "write" }]);
  const insert = "insert into orders (status) values ('x')";
  expect(await wide.call("pg_execute", { sql: insert })).toMatchObject({ rows_affected: 1 });
  await expect(wide.direct("delete from invoices", "billing")).rejects.toThrow("permission denied");

  const narrow = await granted("shrinking", ["db/billing"]);
  expect(await narrow.direct("select * from invoices", "billing")).toEqual([{ id: 1 }]);
  await expect(narrow.direct("select * from orders", "orders")).rejects.toThrow(
    "permission denied",
  );
});

it("keeps odd account and database names as text", async () => {
  const name = "we'ird `db` \\ $x";
  await postgres.sql(`create database "${name}"`);
  await postgres.sql("create table t as select 7 as n", name);
  const stack = postgresStack(postgres.port, ["db/odd"], {
    attributes: { username: "a'b\"${WHO:-c}" },
  });
  stack.components.db.sub_components = { odd: { type: "database", attributes: { name } } };
  const server = await startStack(stack, env);
  await postgres.applyGrant(server.repo.path("generated/s/grants/db.sql"), env);
  const { rows } = await server.call("pg_query", { sql: "select current_user, n from t" });
  expect(rows).toEqual([["a'b\"c", 7]]);
});

it("refuses to take over a superuser's account", async () => {
  await expect(granted("postgres", ["db/orders"])).rejects.toThrow("account of its own");
});

it("reads a rotated password file for the next connection", async () => {
  const built = await granted("rotating", ["db/orders"]);
  const file = join(tempFolder(), "password");
  writeFileSync(file, "outdated\n");
  const client = await openClient(built, { DB_PASSWORD_FILE: file });
  expect((await client.fail("pg_list_tables")).error).toContain("authentication failed");
  writeFileSync(file, `${AWKWARD_PASSWORD}\n`);
  expect((await client.call("pg_list_tables")).total).toBeGreaterThan(0);
});

it("verifies the server against a private CA, and presents a client certificate", async () => {
  const attributes = { ca_cert: "${CA}", client_cert: "${CERT}", client_key: "${KEY}" };
  const { ca, client } = certificates;
  const tls = {
    DB_PASSWORD: ADMIN_PASSWORD,
    CA_FILE: ca.certFile,
    CERT: client.cert,
    KEY: client.key,
  };
  const server = await startStack(postgresStack(postgres.port, ["db/orders"], { attributes }), tls);
  const sql = "select ssl, client_dn from pg_stat_ssl where pid = pg_backend_pid()";
  expect((await server.call("pg_query", { sql })).rows).toEqual([[true, "/CN=agent"]]);

  const stranger = await openClient(server, {
    ...tls,
    CA_FILE: (await createCertificates()).ca.certFile,
  });
  expect((await stranger.fail("pg_query", { sql })).error).toContain("TLS with db failed");
});

it("routes several cnpg instances through one set of tools", async () => {
  const { db } = postgresStack(postgres.port, []).components;
  const components = { east: { ...db, type: "cnpg" }, west: { ...db, type: "cnpg" } };
  const links = fromMcp("east/orders", { to: "west/billing", access: "write" });
  const server = await startStack({ components, links }, { DB_PASSWORD: ADMIN_PASSWORD });
  const where = async (instance) =>
    (await server.call("cnpg_query", { instance, sql: "select current_database()" })).rows[0][0];
  expect([await where("east"), await where("west")]).toEqual(["orders", "billing"]);
  expect((await server.fail("cnpg_query", { sql: "select 1" })).error).toContain(
    "instance is required",
  );
  const write = { sql: "update invoices set id = 1" };
  expect((await server.fail("cnpg_execute", { ...write, instance: "east" })).error).toContain(
    "one of west",
  );
  expect(await server.call("cnpg_execute", write)).toMatchObject({ rows_affected: 1 });
});
