import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { currentBinaries, startPostgres } from "../../support/backends/postgres.ts";
import { run } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { postgresStack } from "./sample.ts";
import { expected, literal, samplesOf, VALUES } from "./types.ts";

const env = { DB_PASSWORD: AWKWARD_PASSWORD, TZ: "Asia/Shanghai" };
const TYPES = Object.keys(VALUES);
const columnOf = (type) => `c${TYPES.indexOf(type)}`;

const SCHEMA = `
  create extension vector;
  create type mood as enum ('sad', 'it''s ok');
  create table by_tool (id int, ${TYPES.map((type) => `${columnOf(type)} ${type}`)});
  create table by_psql (like by_tool);

  create domain positive as int not null check (value > 0);
  create table stock (id int generated always as identity primary key, moods mood[], amount positive,
    doubled int generated always as (amount * 2) stored, nextval int, export_to_xml int);
  insert into stock (amount, nextval, export_to_xml) values (1, 7, 0), (2, 8, 0), (3, 9, 0);
  create table pg_payments (id int);

  create table tenants (id int);
  insert into tenants values (1), (2), (3);
  alter table tenants enable row level security;
  create policy first_only on tenants using (id = 1);
  create view tenant_ids with (security_invoker) as table tenants;

  create table events (id int) partition by range (id);
  create table events_rest partition of events default partition by hash (id);
  create table events_rest_0 partition of events_rest for values with (modulus 1, remainder 0);
  do $$ begin for n in 0..119 loop
    execute format('create table events_%s partition of events for values from (%s) to (%s)', n, n * 10, n * 10 + 10);
  end loop; end $$;
  insert into events select generate_series(0, 1299);
  analyze events_1, events_rest_0;

  create function chatter(n int) returns int stable language plpgsql as $$ begin
    for i in 1..n loop raise notice 'step %', i; end loop;
    raise warning 'careful' using detail = 'It is late.', hint = 'Go home.';
    return n;
  end $$;
  select pg_stat_force_next_flush();`;

let postgres;
let server;
const query = (sql, params) => server.call("pg_query", { sql, params });
const execute = (sql, params) => server.call("pg_execute", { sql, params });

/** Runs psql as the generated account. `said` is what it printed besides the rows. */
async function psql(sql) {
  const address = ["-h", "127.0.0.1", "-p", `${postgres.port}`, "-U", "agent", "orders"];
  const format = ["-XAtq", "-F", "\x1f", "-R", "\x1e", "-P", "null=\x1d", "-c", sql];
  const login = { PGPASSWORD: AWKWARD_PASSWORD, PGCLIENTENCODING: "UTF8" };
  const program = join(currentBinaries(), "psql");
  const { stdout, stderr } = await run(program, [...format, ...address], { env: login });
  const lines = stdout === "" ? [] : stdout.slice(0, -1).split("\x1e");
  const rows = lines.map((line) =>
    line.split("\x1f").map((text) => (text === "\x1d" ? null : text)),
  );
  return { rows, said: stderr.trim().replaceAll(":  ", ": ") };
}

beforeAll(async () => {
  postgres = await startPostgres(currentBinaries());
  await postgres.sql("create database orders");
  await postgres.sql(SCHEMA, "orders");
  const links = [{ to: "db/orders", access: "write" }];
  server = await startStack(
    postgresStack(postgres.port, links, { attributes: { username: "agent" } }),
    env,
  );
  await postgres.applyGrant(server.repo.path("generated/s/grants/db.sql"), env);
});
afterAll(() => postgres.stop());

describe("values", () => {
  let stored;
  let written;
  beforeAll(async () => {
    const samples = TYPES.map(samplesOf);
    const rows = samples[0].map((_, id) => samples.map((values) => values[id]));
    const marks = TYPES.map((_, index) => `$${index + 1}`);
    for (const [id, row] of rows.entries())
      await execute(`insert into by_tool values (${id}, ${marks})`, row);
    const literals = rows.map(
      (row, id) => `(${id}, ${row.map((value, at) => literal(value, TYPES[at]))})`,
    );
    expect((await psql(`insert into by_psql values ${literals}`)).said).toBe("");
    const all = async (table) =>
      (await psql(`select ${TYPES.map(columnOf)} from ${table} order by id`)).rows;
    [stored, written] = [await all("by_tool"), await all("by_psql")];
  });
  const column = (rows, type) => rows.map((row) => row[TYPES.indexOf(type)]);

  it.each(TYPES)("stores a parameter in %s as psql stores its literal", (type) => {
    expect(column(stored, type)).toEqual(column(written, type));
  });

  it.each(TYPES)("reads %s as psql prints it", async (type) => {
    const { rows } = await query(`select ${columnOf(type)} from by_psql order by id`);
    expect(rows).toEqual(column(written, type).map((printed) => [expected(printed, type)]));
  });

  it.each([
    ["= any($1)", [1, 3], [[1], [3]]],
    ["= any($1)", [], []],
    ["<> all($1)", [], [[1], [2], [3]]],
  ])("filters by %s with the list %j", async (test, list, rows) => {
    expect((await query(`select id from stock where id ${test} order by 1`, [list])).rows).toEqual(
      rows,
    );
  });

  it("refuses a list where one text belongs, which would match nothing", async () => {
    const input = { sql: "select 1 where 'a' in ($1)", params: [["a"]] };
    expect((await server.fail("pg_query", input)).next).toContain("= ANY($1)");
  });
});

describe("notices", () => {
  it.each([
    ["pg_execute", "vacuum stock"],
    ["pg_execute", "analyze stock"],
    ["pg_execute", "drop table if exists missing"],
    ["pg_query", "select chatter(0)"],
    ["pg_query", `select 1 as ${"n".repeat(70)}`],
  ])("gives through %s what psql says about %s", async (tool, sql) => {
    expect((await server.call(tool, { sql })).notices).toEqual([(await psql(sql)).said]);
    expect(await query("select 1")).not.toHaveProperty("notices");
  });

  it("keeps a warning that comes after many notices, and counts the rest", async () => {
    const { notices } = await query("select chatter(100)");
    expect([notices[0], notices.at(-1)]).toEqual([
      expect.stringContaining("careful"),
      "… and 81 more",
    ]);
  });
});

describe("row security", () => {
  it.each(["tenants", "public.tenants", "tenant_ids"])(
    "says that it hides rows of %s",
    async (table) => {
      const sql = `select count(*) from ${table}`;
      const { rows, notices } = await query(sql);
      expect(rows).toEqual([[Number((await psql(sql)).rows[0][0])]]);
      expect(notices).toEqual([expect.stringContaining("Row security applies")]);
    },
  );

  it("says that it kept rows from a write", async () => {
    expect(await execute("delete from tenants where id = 2")).toMatchObject({
      rows_affected: 0,
      notices: [expect.stringContaining("public.tenants")],
    });
    expect(await postgres.sql("table tenants", "orders")).toHaveLength(3);
  });

  it("shows the policies that psql shows", async () => {
    expect((await psql("\\dp tenants")).rows[0].at(-1)).toBe("first_only:\n  (u): (id = 1)");
    expect((await server.call("pg_describe_table", { table: "tenants" })).row_security).toEqual({
      applies_to_this_account: true,
      policies: [{ name: "first_only", command: "ALL", roles: ["public"], using: "(id = 1)" }],
    });
  });
});

describe("the catalog", () => {
  it("lists a partitioned table once, with the rows of all its partitions", async () => {
    const { tables, truncated } = await server.call("pg_list_tables");
    expect([truncated, tables.map(({ name }) => name)]).toEqual([
      false,
      ["by_psql", "by_tool", "events", "pg_payments", "stock", "tenant_ids", "tenants"],
    ]);
    expect(tables[2]).toMatchObject({ estimated_rows: 1300, partitions: 121 });
    expect(tables.at(-1).row_security).toBe(true);
  });

  it("sizes a partitioned table as the sum of its partitions", async () => {
    const { rows } = await psql(
      "select sum(pg_total_relation_size(relid)) from pg_partition_tree('events')",
    );
    const { tables, total } = await server.call("pg_table_stats");
    expect(total).toBe(6);
    expect(tables[0]).toMatchObject({ name: "events", total_bytes: Number(rows[0][0]) });
    expect(tables[0].live_rows).toBeGreaterThanOrEqual(1300);
  });

  it("still reaches each partition by its name", async () => {
    const { partition_by, partitions } = await server.call("pg_describe_table", {
      table: "events",
    });
    expect([partition_by, partitions.length]).toEqual(["RANGE (id)", 121]);
    expect((await server.call("pg_describe_table", { table: "events_7" })).partition_of).toBe(
      "events FOR VALUES FROM (70) TO (80)",
    );
    expect((await server.call("pg_table_stats", { table: "events_7" })).tables).toMatchObject([
      { live_rows: 10 },
    ]);
  });

  it("describes the columns as psql does, with what a value must obey", async () => {
    const { columns } = await server.call("pg_describe_table", { table: "stock" });
    const { rows } = await psql("\\d stock");
    expect(columns.map(({ name, type }) => [name, type])).toEqual(
      rows.map((row) => row.slice(0, 2)),
    );
    expect(columns.slice(0, 3)).toMatchObject([
      { identity: "always" },
      { enum_values: ["sad", "it's ok"] },
      { base_type: "integer", nullable: false, checks: ["CHECK ((VALUE > 0))"] },
    ]);
    expect(columns[3]).toEqual({
      name: "doubled",
      type: "integer",
      nullable: true,
      generated: "((amount)::integer * 2)",
    });
  });

  it("says when the server has cut a running statement's text", async () => {
    const running = query(`select pg_sleep(1), '${"😀".repeat(400)}'`);
    await expect
      .poll(async () => (await server.call("pg_activity")).sessions)
      .toMatchObject([{ query_truncated: true }]);
    await running;
  });
});

describe("statements that only look harmful", () => {
  it.each([
    "select s.nextval, s.export_to_xml from stock s",
    "select public.stock.nextval from stock, generate_series(1, 2)",
    "select s.nextval from (table stock) s, unnest(array[1]) n",
    "explain (costs off) update stock set amount = 9",
    "explain (analyze false, costs off) delete from stock",
    "explain (costs off) insert into pg_payments values (1)",
    "explain (costs off) select from stock for update",
  ])("answers %s as psql does, and changes nothing", async (sql) => {
    const { rows } = await query(sql);
    expect(rows.map((row) => row.map(String))).toEqual((await psql(sql)).rows);
    expect(
      (await psql("select sum(amount), (select count(*) from pg_payments) from stock")).rows,
    ).toEqual([["6", "0"]]);
  });

  it("writes to a table whose name starts with pg_", async () => {
    await execute("insert into pg_payments values (5)");
    expect((await psql("table pg_payments")).rows).toEqual([["5"]]);
  });
});

describe("errors, in the minified bundle", () => {
  it.each([
    ["pg_query", "select missing from stock", "Describe the table"],
    ["pg_query", "table missing", "List the tables"],
    ["pg_query", "select 1 / 0", "Correct the statement"],
    ["pg_execute", "insert into stock (amount) values (0)", "Correct the statement"],
    ["pg_execute", "insert into tenants values (4)", "lacks this right"],
    ["pg_execute", "truncate stock", "lacks this right"],
  ])("gives through %s psql's error for %s", async (tool, sql, advice) => {
    const { error, retry, next } = await server.fail(tool, { sql });
    expect(error).toContain(/^ERROR: (.*)/.exec((await psql(sql)).said)[1]);
    expect([retry, next]).toEqual([false, expect.stringContaining(advice)]);
  });

  it("tells a refused login from a write whose effect is unknown", async () => {
    const stranger = await openClient(server, { DB_PASSWORD: "not-the-one" });
    const input = { sql: "insert into pg_payments select 6 from pg_sleep(60)" };
    expect((await stranger.fail("pg_execute", input)).next).toContain("username and password");
    const failure = server.fail("pg_execute", input);
    const end =
      "select pg_terminate_backend(pid) from pg_stat_activity where wait_event = 'PgSleep'";
    await expect.poll(() => postgres.sql(end)).toHaveLength(1);
    expect(await failure).toMatchObject({
      retry: false,
      next: expect.stringContaining("may or may not"),
    });
  });
});
