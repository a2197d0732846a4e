import { createHash } from "node:crypto";
import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { clickhouse } from "../../../templates/services/clickhouse/client.ts";
import { write } from "../../../templates/services/clickhouse/write.ts";
import { startClickhouse } from "../../support/backends/clickhouse.ts";
import { createCertificates } from "../../support/certificates.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { inspect } from "../../support/inspect.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { render } from "../../support/stacks.ts";
import { clickhouseStack, env } from "./stack.ts";

let ch;
let certificates;
let server;
let outside;
const stack = (...more) => clickhouseStack(ch.url, ...more);
const query = (sql, more) => server.call("ch_query", { sql, ...more });
const running = (mark) =>
  ch.sql(`select count() from system.processes where query like 'select ${mark}%'`);

beforeAll(async () => {
  certificates = await createCertificates();
  const users = { admin: "default", viewer: "readonly" };
  const hash = { CH_PASSWORD_SHA256: createHash("sha256").update(AWKWARD_PASSWORD).digest("hex") };
  ch = await startClickhouse({ certificates, users, password: AWKWARD_PASSWORD, env: hash });
  outside = await startFakeHttp(() => 1);
  for (const sql of [
    "create database web",
    "create database billing",
    "create table billing.invoices (id UInt8) engine = Log",
    "create table web.url (id UInt64, tags Array(String), note String default 'none') engine = Log",
    "create table web.hits (day Date, id UInt64) engine = MergeTree partition by day order by id",
    "insert into web.hits values ('2025-03-01', 9007199254740993), ('2025-03-02', 2)",
  ]) {
    await ch.sql(sql);
  }
  server = await startStack(stack([{ to: "ch/web", access: "write" }]), env);
});
afterAll(() => ch.stop());

it("lists and describes only what is in scope", async () => {
  expect((await server.call("ch_list_databases")).databases).toMatchObject([{ name: "web" }]);
  expect((await server.call("ch_list_tables")).tables).toEqual([
    { name: "hits", engine: "MergeTree", order_by: "id" },
    { name: "url", engine: "Log" },
  ]);
  expect(await server.call("ch_describe_table", { table: "hits" })).toMatchObject({
    partition_by: "day",
    columns: [
      { name: "day", type: "Date" },
      { name: "id", type: "UInt64" },
    ],
  });
  expect((await server.call("ch_table_stats")).tables).toMatchObject([
    { name: "hits", total_rows: 2, parts: 2, partitions: 2 },
  ]);
  for (const tool of ["ch_list_tables", "ch_table_stats"]) {
    expect((await server.fail(tool, { database: "billing" })).error).toContain("no access");
  }
});

it("keeps values exact, and columns that share a name", async () => {
  const sql = `select id, id, day, nan, toDecimal128('1234567890123456789012345678.90', 2),
    unhex('fffe'), null, ['a\\'b'] from hits order by id desc limit 1`;
  const big = "9007199254740993";
  const wide = "1234567890123456789012345678.90";
  expect((await query(sql)).rows).toEqual([
    [big, big, "2025-03-01", "nan", wide, { base64: "//4=" }, null, "['a\\'b']"],
  ]);
});

it("gives any bound string back unchanged", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."'\"`\\;#-*/$1N{\n\t\0é😀") });
  const property = fc.asyncProperty(text, async (value) => {
    const { rows } = await query("select $1 as v, 1-$2, '$1'", { params: [value, -1] });
    expect(rows).toEqual([[value, 2, "$1"]]);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

it.each([
  "select 'drop; url(x)'",
  "/* why */ select 1; -- done",
  "show tables",
  "show create table hits",
  "describe hits",
  "select h.id from web.hits as h",
  "select t.settings s, 1. from (select 1 as settings) t",
  "select arrayConcat(url, [1]), arrayJoin(file) from (select [1] as url, [2] as file)",
  "select arrayStringConcat(airports, ','), arrayElement(file, 1) from (select ['a'] airports, [1] file)",
  "select 1 as format, 2 as settings order by format desc",
])("runs %s", async (sql) => {
  expect((await query(sql)).rows.length).toBeGreaterThan(0);
});

it("keeps the totals apart from the rows, and names the columns of an empty result", async () => {
  const sql = "select day, count() from hits group by day with totals order by day";
  const { rows, totals } = await query(sql);
  expect([rows.length, totals[1]]).toEqual([2, 2]);
  expect(await query("select id from hits where id = 0")).toMatchObject({
    columns: ["id"],
    rows: [],
  });
});

it.each([
  ["select 1; drop table hits", "several statements"],
  ["insert into hits select * from hits", "only reads"],
  ["select * from url('OUTSIDE', CSV, 'n UInt8')", "function url"],
  ["select * from `url` /**/ ('OUTSIDE', CSV, 'n UInt8')", "function url"],
  ["select * from `ur\\x6c`('OUTSIDE', CSV, 'n UInt8')", "stray"],
  ["describe file('x', CSV, 'n UInt8')", "function file"],
  ["select * from merge('billing', '.*')", "function merge"],
  ["select dictGetString('prices', 'name', toUInt64(1))", "function dictgetstring"],
  ['select * from "billing" . invoices', "no access"],
  ["select 1 in billing.invoices", "no access"],
  ["select * from system.processes", "no access"],
  ["show tables from billing", "no access"],
  ["show databases", "whole server"],
  ["select 1 settings max_execution_time = 0", "SETTINGS"],
  ["select 1. settings max_execution_time = 0", "SETTINGS"],
  ["select 1 format JSON", "FORMAT"],
  ["select 1. format JSON", "FORMAT"],
])("refuses %s to an administrator", async (sql, message) => {
  const { error } = await server.fail("ch_query", { sql: sql.replace("OUTSIDE", outside.url) });
  expect(error).toContain(message);
  expect([await ch.sql("select count() from web.hits"), outside.requests]).toEqual(["2", []]);
});

it("has ClickHouse refuse a write that got past the guard", async () => {
  const sneak = (call) =>
    call.client.server.select({ sql: "drop table web.hits", maxRows: 1, maxBytes: 1 }, call);
  const attempt = inspect({ ...clickhouse, sneak }, "sneak", stack(["ch"]), env);
  await expect(attempt).rejects.toThrow("readonly mode");
});

it("reports an error that comes after the first rows", async () => {
  const sql = "select throwIf(number = 200000) from numbers(300000)";
  expect((await server.fail("ch_query", { sql })).error).toContain("throwIf");
});

it.each(["admin", "viewer"])("caps and stops the queries of %s", async (username) => {
  const client = await startStack(stack(["ch"], { username }, { timeout_seconds: 2 }), env);
  const endless = { sql: "select 77, number from system.numbers", limit: 3 };
  const { rows, truncated } = await client.call("ch_query", endless);
  expect([rows.length, truncated]).toEqual([3, true]);
  const slow = { sql: "select 77, count() from system.numbers where not sleep(0.1)" };
  expect((await client.fail("ch_query", slow)).error).toMatch(/did not answer|Timeout/);
  await expect.poll(() => running(77)).toBe("0");
});

it("inserts rows exactly, and refuses a column that does not exist", async () => {
  const rows = [{ id: "9007199254740993", tags: ["it's"] }];
  expect(await server.call("ch_insert", { table: "url", rows })).toEqual({ rows_affected: 1 });
  const fail = async (input) => (await server.fail("ch_insert", { table: "url", ...input })).error;
  expect(await fail({ rows: [{ idd: 1 }] })).toContain("idd");
  expect(await fail({ rows: [{ id: 1 }, { note: "x" }] })).toContain("Row 2");
  expect(await fail({ rows: [{ id: 1 }], table: "billing.invoices" })).toContain("no access");
  expect(await ch.sql("select * from web.url")).toBe("9007199254740993\t['it\\'s']\tnone");
});

it("writes a statement with bound values, inside the link only", async () => {
  const run = (sql, ...params) => {
    const service = { ...clickhouse, run: (call) => write(call, "billing", sql, params) };
    return inspect(service, "run", stack([{ to: "ch/billing", access: "write" }]), env);
  };
  await run("insert into invoices (id) values ($1)", 7);
  await expect(run("insert into web.url (id) values (1)")).rejects.toThrow("no access");
  await expect(run("drop table invoices")).rejects.toThrow("only changes the rows");
  const away = run("insert into table function url($1, CSV, 'n UInt8') values (1)", outside.url);
  await expect(away).rejects.toThrow("only changes the rows");
  expect(await ch.sql("select * from billing.invoices")).toBe("7");
});

it("says that a change to existing rows is only queued", async () => {
  const run = (call) => write(call, "web", "alter table hits delete where id = $1", [0]);
  const links = [{ to: "ch/web", access: "write" }];
  expect((await inspect({ ...clickhouse, run }, "run", stack(links), env)).notices).toEqual([
    expect.stringContaining("background"),
  ]);
});

it("works with the generated accounts, and across a restart", async () => {
  const reading = stack(["ch/web"], { username: "reader" });
  const reader = await startStack(reading, env);
  ch.addUsers("grant.xml", reader.repo.read("generated/s/grants/ch.legacy.xml"));
  await ch.restart();
  expect((await query("select count() from hits")).rows).toEqual([[2]]);
  expect((await reader.call("ch_table_stats")).total).toBe(1);
  expect((await reader.call("ch_query", { sql: "select count() from hits" })).rows).toEqual([[2]]);
  await expect(ch.sql("select * from billing.invoices", "reader")).rejects.toThrow("denied");
  await expect(ch.sql("insert into web.url (id) values (1)", "reader")).rejects.toThrow("readonly");
  expect(await inspect(clickhouse, "excessRights", reading, env)).toEqual([]);
});

it("locks out an account from the current XML grant, whose rights it would ignore", async () => {
  ch.addUsers("grant.xml", render(stack(["ch/web"], { username: "newer" }))["grants/ch.xml"]);
  await ch.restart();
  for (const sql of ["select * from billing.invoices", "system drop dns cache"]) {
    await expect(ch.sql(sql, "newer")).rejects.toThrow("Unknown setting");
  }
});

it("keeps an account from the legacy grant out of a database that is an exception", async () => {
  const links = ["ch", "ch/web", { to: "ch/billing", deny: ["*"] }];
  ch.addUsers("grant.xml", render(stack(links, { username: "most" }))["grants/ch.legacy.xml"]);
  await ch.restart();
  expect(await ch.sql("select count() from web.hits", "most")).toBe("2");
  await expect(ch.sql("select * from billing.invoices", "most")).rejects.toThrow("denied");
});

it("leaves an account from the legacy grant no database once its link has expired", async () => {
  const links = [{ to: "ch", access: "write", expires: "2099-01-01T00:00:00Z" }];
  ch.addUsers("grant.xml", render(stack(links, { username: "late" }))["grants/ch.legacy.xml"]);
  await ch.restart();
  await expect(ch.sql("select * from web.hits", "late")).rejects.toThrow("denied");
  await expect(ch.sql("system drop dns cache", "late")).rejects.toThrow("readonly");
});

it("inspects only the linked databases", async () => {
  const linked = stack(["ch/billing"]);
  expect(await inspect(clickhouse, "probe", linked, env)).toMatch(/^ClickHouse \d+\./);
  expect(await inspect(clickhouse, "inventory", linked, env)).toEqual({ database: ["billing"] });
  expect(await inspect(clickhouse, "schema", linked, env)).toEqual(["billing.invoices(id UInt8)"]);
  expect(await inspect(clickhouse, "excessRights", linked, env)).toEqual([
    "The account can see unlinked databases (2).",
    "The account is not read-only.",
  ]);
});

it("names a wrong password", async () => {
  const stranger = await openClient(server, { CH_PASSWORD: "wrong-password" });
  expect((await stranger.fail("ch_list_tables")).next).toContain("username and password");
});

it("verifies the server against a private CA", async () => {
  const secure = clickhouseStack(ch.tlsUrl, ["ch/web"], { ca_cert: "${CA}" });
  const client = await startStack(secure, { ...env, CA: certificates.ca.cert });
  expect((await client.call("ch_list_tables")).total).toBe(2);
  const stranger = await openClient(client, { ...env, CA: (await createCertificates()).ca.cert });
  expect((await stranger.fail("ch_list_tables")).error).toContain("TLS with ch failed");
});

it("runs reviewed queries with bound parameters", async () => {
  const file = stack([{ to: "ch/web", access: "write", allow: ["ch_add", "ch_find"] }]);
  const params = [{ name: "note" }];
  file.components.ch.queries = {
    add: {
      description: "Adds.",
      sql: "insert into url (id, note) values (77, $1)",
      params,
      writes: true,
    },
    find: { description: "Finds.", sql: "select id from url where note = $1", params },
  };
  const own = await startStack(file, env);
  await own.call("ch_add", { note: "it's \\" });
  expect((await own.call("ch_find", { note: "it's \\" })).rows).toEqual([[77]]);
  expect((await own.call("ch_find", { note: "' or 1 --" })).rows).toEqual([]);
});
