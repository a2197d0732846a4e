import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startOidc } from "../../support/backends/oidc.ts";
import { ADMIN_PASSWORD, currentBinaries, startPostgres } from "../../support/backends/postgres.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer, openClient } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const env = { PASSWORD: "agent-secret" };
const SCHEMA = `
  create table orders (id serial primary key, status text, email text, card text);
  insert into orders values (1, 'paid', 'alice@example.com', 'hidden-1'), (2, 'open', 'bob@example.com', 'hidden-2');
  select setval('orders_id_seq', 2);
  create schema "Odd one"; create table "Odd one"."it's" as select 'shown' as name;
  create table staff as select 'hidden-3' as name;
  create view everything as select * from orders;
  create function cards() returns setof text language sql stable as 'select card from orders';
  analyze;`;
let postgres;

const stack = (link, more = {}, attributes = { username: "agent" }) => ({
  components: {
    db: {
      type: "postgres",
      attributes: {
        host: "127.0.0.1",
        port: postgres.port,
        password: "${PASSWORD}",
        ...attributes,
      },
      sub_components: { shop: { type: "database" } },
      ...more,
    },
  },
  links: fromMcp({ to: "db/shop", ...link }),
});

async function granted(file) {
  const built = await buildServer(file);
  await postgres.applyGrant(built.repo.path("generated/s/grants/db.sql"), env);
  return built;
}

beforeAll(async () => {
  postgres = await startPostgres(currentBinaries());
  await postgres.sql("create database shop");
  await postgres.sql(SCHEMA, "shop");
});
afterAll(() => postgres.stop());

describe("a link with tables", () => {
  const tables = { orders: ["id", "status"], "Odd one.it's": "all" };
  let built;
  let client;
  beforeAll(async () => {
    await granted(stack({}));
    built = await granted(stack({ tables }));
    client = await openClient(built, env);
  });

  it("reads its columns, and lists no others", async () => {
    const sql = `select status, name from orders, "Odd one"."it's" where id = 1`;
    expect((await client.call("pg_query", { sql })).rows).toEqual([["paid", "shown"]]);
    expect((await client.call("pg_list_tables")).total).toBe(2);
    expect(await client.text("pg_describe_table", { table: "orders" })).not.toContain("card");
  });

  it.each([
    "select card from orders",
    "select * from orders",
    "select d from orders as o(a, b, c, d)",
    "select o from orders o",
    "select row_to_json(o), o::text from orders o",
    "select id from orders where card like 'h%'",
    "select id from orders order by card",
    "table everything",
    "select cards()",
    "select name from staff",
  ])("is refused by Postgres itself for: %s", async (sql) => {
    expect((await client.fail("pg_query", { sql })).error).toContain("permission denied");
  });

  it("finds no hidden value in the statistics", async () => {
    const sql = "select attname from pg_stats where tablename in ('orders', 'staff') order by 1";
    expect((await client.call("pg_query", { sql })).rows).toEqual([["id"], ["status"]]);
  });

  it.each([
    ["grant select (card) on orders to agent", "revoke all on orders from agent", "orders.card"],
    [
      "grant select on everything to public",
      "revoke all on everything from public",
      "everything.id",
    ],
    [
      "alter function cards security definer",
      "alter function cards security invoker",
      "function public.cards",
    ],
  ])("refuses every call, and names the grant, after: %s", async (widen, undo, object) => {
    await postgres.sql(widen, "shop");
    const fresh = await openClient(built, env);
    expect(await fresh.fail("pg_query", { sql: "select 1" })).toMatchObject({
      error: expect.stringContaining(object),
      next: expect.stringContaining("gen-stack grant"),
    });
    await postgres.sql(undo, "shop");
    expect((await fresh.call("pg_query", { sql: "select 1" })).rows).toEqual([[1]]);
  });

  it("refuses a superuser", async () => {
    const admin = await buildServer(stack({ tables }, {}, { username: "postgres" }));
    const { error } = await (await openClient(admin, { PASSWORD: ADMIN_PASSWORD })).fail(
      "pg_list_tables",
    );
    expect(error).toContain("can use more of shop");
  });

  it("keeps the statistics, which sample pg_authid, from a superuser under any link", async () => {
    const admin = await buildServer(stack({}, {}, { username: "postgres" }));
    const own = await openClient(admin, { PASSWORD: ADMIN_PASSWORD });
    expect((await own.fail("pg_query", { sql: "table pg_stats" })).error).toContain(
      "password hashes",
    );
  });

  it("writes only its columns", async () => {
    const writer = await openClient(await granted(stack({ tables, access: "write" })), env);
    const run = (sql) => writer.text("pg_execute", { sql });
    expect(await run("insert into orders (status) values ('new')")).toContain('"rows_affected":1');
    expect(await run("update orders set card = 'x'")).toContain("permission denied");
    expect(await run("delete from orders")).toContain("permission denied");
  });
});

it("runs reviewed queries with bound parameters and token claims, and nothing else", async () => {
  const provider = await startOidc();
  const query = (sql, params, more) => ({
    description: "A query.",
    database: "shop",
    sql,
    params,
    ...more,
  });
  const queries = {
    by_status: query("select id from orders where status = $1", [{ name: "status" }]),
    mine: query("select id from orders where email = $1", [{ name: "email", claim: "email" }]),
    close: query(
      "update orders set status = 'closed' where id = $1",
      [{ name: "id", type: "integer" }],
      { writes: true },
    ),
    mislabelled: query("delete from orders", []),
    elsewhere: query("select 1", [], { database: "postgres" }),
  };
  const file = stack({ access: "write", allow: ["db_*"] }, { queries });
  file.components.mcp = { type: "mcp", attributes: { oidc: provider.settings } };
  const server = await serveHttp(await granted(file), env);
  const names = (await server.rpc("tools/list")).result.tools.map(({ name }) => name);
  expect(names).toEqual(["db_by_status", "db_close", "db_mine", "db_mislabelled"]);

  expect((await server.call("db_by_status", { status: "paid" })).rows).toEqual([[1]]);
  expect((await server.call("db_by_status", { status: "' or true --" })).rows).toEqual([]);
  expect((await server.call("db_close", { id: 2 })).rows_affected).toBe(1);
  expect((await server.call("db_mislabelled")).error).toContain("only reads");

  const key = await provider.token("bob", "mcp:read");
  expect((await server.call("db_mine", {}, { key })).rows).toEqual([[2]]);
  expect((await server.call("db_mine", { email: "alice@example.com" }, { key })).error).toContain(
    "email is unknown",
  );
  expect((await server.call("db_mine")).error).toContain("has none");
  const unverified = await provider.sign({ email: "alice@example.com", email_verified: false });
  expect((await server.call("db_mine", {}, { key: unverified })).error).toContain("verified");
  provider.stop();
});

it("judges a statement by its own names, whatever came before it with other digits", async () => {
  const create = (name, kind) =>
    `create function ${name}() returns int language sql ${kind} as 'select 1';`;
  const functions = [
    ["f1", "f2"],
    ['"f 1 x"', '"f 2 x"'],
    ["é1", "é2"],
  ];
  await postgres.sql(
    functions.map(([good, bad]) => create(good, "stable") + create(bad, "volatile")).join(""),
    "shop",
  );
  const client = await openClient(await granted(stack({})), env);
  for (const [good, bad] of functions) {
    expect((await client.call("pg_query", { sql: `select ${good}(), 7` })).rows).toEqual([[1, 7]]);
    expect((await client.call("pg_query", { sql: `select ${good}(), 8` })).rows).toEqual([[1, 8]]);
    expect((await client.fail("pg_query", { sql: `select ${bad}(), 7` })).error).toContain(
      "side effects",
    );
  }
});
