import { createHash } from "node:crypto";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { freePort } from "../../support/backends/process.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { render } from "../../support/stacks.ts";
import { startWithNativeClient } from "./native.ts";
import { clickhouseStack, env } from "./stack.ts";
import { COLUMNS } from "./types.ts";

const SCHEMA = `
  create database web;
  create table web.by_tool (id UInt8, ${COLUMNS.map(({ name, type }) => `${name} ${type}`)}) engine = Memory;
  create table web.by_client as web.by_tool;
  create table web.refused as web.by_tool;
  create table web.hits (id UInt8, twice UInt16 materialized id * 2, day Date) engine = MergeTree partition by day order by id;
  insert into web.hits values (1, '2025-03-01'), (2, '2025-03-01'), (3, '2025-03-02');`;

const params = [{ name: "id", type: "integer" }, { name: "day" }];
const WRITES = {
  add: "insert into hits (day, id) values ($2, $1)",
  add_all: "insert into web.hits values (9, '2025-03-09'), ($1, $2)",
  move: "alter table hits update id = $1 where day = $2",
};

let ch;
let server;
const query = (sql, values) => server.call("ch_query", { sql, params: values });

/** Runs the native client as the generated account. */
const client = (sql) =>
  ch.client(sql, "--user=agent", `--password=${AWKWARD_PASSWORD}`, "--database=web");
const rowsOf = async (sql) => JSON.parse(await client(`${sql} format JSONCompact`)).data;

beforeAll(async () => {
  const httpPort = await freePort();
  const stack = (attributes) =>
    clickhouseStack(
      `http://127.0.0.1:${httpPort}`,
      [{ to: "ch/web", access: "write" }],
      attributes,
    );
  const file = stack({ username: "${CH_USER:-agent}" });
  file.components.ch.queries = Object.fromEntries(
    Object.entries(WRITES).map(([name, sql]) => [
      name,
      { description: "Writes.", sql, params, writes: true },
    ]),
  );
  server = await startStack(file, env);
  ch = await startWithNativeClient({
    httpPort,
    grant: render(stack({ username: "agent" }))["grants/ch.legacy.xml"],
    env: { CH_PASSWORD_SHA256: createHash("sha256").update(AWKWARD_PASSWORD).digest("hex") },
  });
  await ch.client(SCHEMA);
});
afterAll(() => ch.stop());

describe("values", () => {
  let stored;
  let written;
  beforeAll(async () => {
    const ids = [...COLUMNS[0].samples.keys()];
    const rows = ids.map((id) => ({
      id,
      ...Object.fromEntries(COLUMNS.map(({ name, samples }) => [name, samples[id]])),
    }));
    await server.call("ch_insert", { table: "by_tool", rows });
    const literals = ids.map(
      (id) => `(${id}, ${COLUMNS.map(({ literal, samples }) => literal(samples[id]))})`,
    );
    await client(`insert into by_client values ${literals}`);
    const all = async (table) => {
      const printed = await client(
        `select ${COLUMNS.map(({ name }) => name)} from ${table} order by id`,
      );
      return printed
        .split("\n")
        .slice(0, -1)
        .map((line) => line.split("\t"));
    };
    [stored, written] = [await all("by_tool"), await all("by_client")];
  });
  const valuesOf = (rows, column) => rows.map((row) => row[COLUMNS.indexOf(column)]);

  it.each(COLUMNS)("stores in $type what the client stores", (column) => {
    expect(valuesOf(stored, column)).toEqual(valuesOf(written, column));
  });

  it.each(COLUMNS)("reads $type as the client prints it", async (column) => {
    const { rows } = await query(`select ${column.name} from by_client order by id`);
    expect(rows).toEqual(
      valuesOf(written, column).map((text) => [text === "\\N" ? null : column.read(text)]),
    );
  });

  it("writes no row of a call in which one value does not fit its column", async () => {
    for (const { name, type, samples, unfitting } of COLUMNS) {
      for (const value of unfitting) {
        const rows = [{ [name]: samples[0] }, { [name]: value }];
        expect(
          await server.fail("ch_insert", { table: "refused", rows }),
          `${value} in ${type}`,
        ).toMatchObject({
          error: expect.stringContaining(`Row 2 does not fit the column ${name}`),
          next: expect.stringContaining("Nothing was written"),
        });
      }
    }
    expect(await rowsOf("select id from refused")).toEqual([]);
  });

  it("checks every date of the largest call", async () => {
    const { name } = COLUMNS.find(({ type }) => type === "DateTime");
    const rows = Array.from({ length: 10_000 }, (_, index) => ({ [name]: 1_700_000_000 + index }));
    rows[9999][name] = 2 ** 32;
    expect((await server.fail("ch_insert", { table: "refused", rows })).error).toContain(
      "Row 10000",
    );
  });

  it.each([
    ["id in ($1)", [1, 3], "id in (1, 3)"],
    ["toString(day) in $1", ["2025-03-02", "')"], "id = 3"],
    ["has($1, id)", [2], "id = 2"],
    ["id in ($1)", [], "0"],
    ["id not in ($1)", [], "1"],
  ])("filters by %s with the list %j", async (test, list, byHand) => {
    const { rows } = await query(`select id from hits where ${test} order by id`, [list]);
    expect(rows).toEqual(await rowsOf(`select id from hits where ${byHand} order by id`));
  });
});

describe("what qualifies a result", () => {
  it("gives the statistics that the client finds", async () => {
    const [[rows, bytes]] = await rowsOf(
      "select sum(rows), sum(bytes_on_disk) from system.parts where table = 'hits'",
    );
    expect((await server.call("ch_table_stats")).tables).toMatchObject([
      { total_rows: Number(rows), total_bytes: Number(bytes) },
    ]);
  });

  it("says when the account's settings can cut a result short", async () => {
    const hasty = await openClient(server, { ...env, CH_USER: "hasty" });
    const sql = "select count() from (select number from numbers(1000000) group by number)";
    const { rows, notices } = await hasty.call("ch_query", { sql });
    expect(rows[0][0]).toBeLessThan(1_000_000);
    expect(notices).toEqual([expect.stringContaining("group_by_overflow_mode = any")]);
    expect(await query(sql)).toEqual({
      columns: ["count()"],
      rows: [[1_000_000]],
      truncated: false,
    });
  });
});

describe("reviewed writes", () => {
  it.each([
    ["ch_add", { id: 300, day: "2025-03-04" }],
    ["ch_add", { id: 4, day: "1950-03-04" }],
    ["ch_add_all", { id: 4, day: "2025-02-30" }],
    ["ch_move", { id: 300, day: "2025-03-02" }],
  ])("refuses %s with %j", async (tool, input) => {
    expect((await server.fail(tool, input)).error).toContain("does not fit");
    expect(await rowsOf("select id from hits order by id")).toEqual([[1], [2], [3]]);
  });

  it("writes what fits", async () => {
    expect(await server.call("ch_add_all", { id: 255, day: "2025-03-04" })).toEqual({ done: true });
    expect(await rowsOf("select day from hits where id = 255")).toEqual([["2025-03-04"]]);
  });
});

describe("errors, in the minified bundle", () => {
  it.each([
    ["select missing from hits", "Describe the table"],
    ["select 1 from missing", "List the tables"],
    ["select intDiv(1, 0)", "Correct the call"],
  ])("gives the client's error for %s", async (sql, advice) => {
    const [, code] = /Code: (\d+)/.exec(await client(sql).catch(String));
    expect(await server.fail("ch_query", { sql })).toEqual({
      error: expect.stringContaining(`(code ${code})`),
      retry: false,
      next: expect.stringContaining(advice),
    });
  });

  it("does not doubt the effect of a write that the server refused", async () => {
    const stranger = await openClient(server, { CH_PASSWORD: "not-the-one" });
    const input = { table: "missing", rows: [{ id: 1 }] };
    expect((await stranger.fail("ch_insert", input)).next).toContain("username and password");
    expect((await server.fail("ch_insert", input)).next).toContain("List the tables");
  });
});
