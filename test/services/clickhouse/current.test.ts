import { beforeAll, expect, it } from "vitest";
import { clickhouse } from "../../../templates/services/clickhouse/client.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { inspect } from "../../support/inspect.ts";
import { startStack } from "../../support/server.ts";
import { clickhouseStack, env } from "./stack.ts";

// What current versions answer and 18.16 does not, from the documentation of the HTTP interface.
const table = (...lines) => `${lines.map((line) => line.join("\t")).join("\n")}\n`;
const names = (...values) => table(["name"], ["String"], ...values.map((value) => [value]));
const ANSWERS = {
  "system.settings": table(
    ["name", "value"],
    ["String", "String"],
    ["readonly", "0"],
    ["max_execution_time", "10"],
    ["cancel_http_readonly_queries_on_client_close", "0"],
    ...["s3", "format", "inventedLater"].map((name) => [name, "()"]),
  ),
  "system.databases": names("web"),
  "SHOW GRANTS": names(
    "GRANT SELECT, INSERT, ALTER UPDATE(a, b) ON web.* TO admin",
    "GRANT SELECT ON system.parts TO admin",
  ),
  typed: table(
    ["yes", "n", "wide", "map"],
    ["Bool", "LowCardinality(Nullable(Int32))", "UInt256", "Map(String, UInt8)"],
    ["true", "-1", `${2n ** 200n}`, "{'a':1}"],
  ),
};

let fake;
let server;
beforeAll(async () => {
  fake = await startFakeHttp(({ body, query }, response) => {
    const fail = (status, code, text) =>
      void response
        .writeHead(status, { "x-clickhouse-exception-code": code })
        .end(`Code: ${code}. DB::Exception: ${text} (version 25.8.1.1 (official build))\n`);
    if (body.includes("late")) return fail(200, 241, "Memory limit exceeded.");
    if (body.includes("insert") || body.includes("INSERT"))
      return fail(500, 319, "Unknown status.");
    if (body.includes("pinned") && query.has("max_execution_time")) {
      return fail(500, 452, "Setting max_execution_time should not be changed.");
    }
    response.end(Object.entries(ANSWERS).find(([key]) => body.includes(key))?.[1] ?? names("x"));
  });
  server = await startStack(clickhouseStack(fake.url, [{ to: "ch/web", access: "write" }]), env);
});

it("decodes the newer types, within the account's own time limit", async () => {
  const { rows } = await server.call("ch_query", { sql: "select format('{}', a) from typed" });
  expect(rows).toEqual([[true, -1, `${2n ** 200n}`, "{'a':1}"]]);
  expect(Object.fromEntries(fake.requests.at(-1).query)).toMatchObject({
    database: "web",
    readonly: "2",
    max_execution_time: "10",
    cancel_http_readonly_queries_on_client_close: "1",
  });
});

it("stays read-only when a constraint refuses the time limit", async () => {
  expect((await server.call("ch_query", { sql: "select pinned" })).rows).toEqual([["x"]]);
  expect(fake.requests.at(-1).query.get("readonly")).toBe("2");
});

it("sees an error that comes with status 200", async () => {
  const { error } = await server.fail("ch_query", { sql: "select late" });
  expect(error).toBe("ClickHouse: Memory limit exceeded. (code 241)");
});

it("sends an insert once, and says when its effect is unknown", async () => {
  const failure = await server.fail("ch_insert", { table: "hits", rows: [{ id: 1 }] });
  expect(failure).toMatchObject({ retry: false, next: expect.stringContaining("may or may not") });
  expect(fake.requests.filter(({ body }) => body.includes("INSERT"))).toHaveLength(1);
});

it.each([
  ["select * from inventedLater()", "function inventedlater"],
  ["select * from format(CSV, '{')", "function format"],
  ["select * apply file from hits", "function file"],
  ["select arrayMap(file, ['x'])", "function file"],
  ["select `arrayMap`((file), ['x'])", "function file"],
  ["select arrayConcat(arrayMap(file, ['x']), [])", "function file"],
  ["select 1 settings SQL_a.b = 1, max_execution_time = 0", "SETTINGS"],
  ["select * from information_schema.tables", "no access"],
  ["with 1 as n insert into hits select n", "only reads"],
  ["select 1 parallel with drop table hits", "several statements"],
  ["select $a$'$a$, * from s3('x') --'", "stray"],
  ["select ‘'’, * from s3('x') --'", "stray"],
  ["select 1 /* /* */ ' */, * from s3('x') --'", "nested"],
  ["select * from {t:Identifier}", "stray"],
])("refuses %s", async (sql, message) => {
  expect((await server.fail("ch_query", { sql })).error).toContain(message);
});

it("reports the grants that the links do not need", async () => {
  expect(
    await inspect(clickhouse, "excessRights", clickhouseStack(fake.url, ["ch/web"]), env),
  ).toEqual(["The account has INSERT, ALTER UPDATE on web.*."]);
});
