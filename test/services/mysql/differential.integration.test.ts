import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startMariadb, startMysql } from "../../support/backends/mysql.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { env, startSample } from "./sample.ts";
import { COLUMNS, literal } from "./types.ts";

const SCHEMA = `
  use orders;
  create table by_tool (id int, ${COLUMNS.map(({ name, type }) => `${name} ${type}`)});
  create table by_client like by_tool;
  create table stock (
    id int auto_increment primary key, sku varchar(20) collate utf8mb4_bin, amount int,
    doubled int as (amount * 2), placed int, unique key by_sku (sku(5)), check (amount > 0),
    foreign key (placed) references orders (id) on delete cascade);
  insert into stock (sku, amount) values ('a', 1), ('b', 2), ('c', 3);
  create table places (id int, shape geometry);
  create function twice(n int) returns int deterministic return n * 2;
  create function thrice(n int) returns int deterministic return n * 3;
  create function billing.twice(n int) returns int deterministic return 0;`;

const ESCAPES = { n: "\n", t: "\t", 0: "\0" };
const unescaped = (text) => text.replace(/\\(.)/g, (_, char) => ESCAPES[char] ?? char);

describe.each([
  ["MySQL", startMysql],
  ["MariaDB", startMariadb],
])("%s", (_name, start) => {
  let db;
  let server;
  const query = (sql, params) => server.call("mysql_query", { sql, params });
  const execute = (sql, params) => server.call("mysql_execute", { sql, params });

  /** Runs the native client as the generated account. */
  async function client(sql) {
    const script = `select 'start'; ${sql}; select 'end'`;
    const printed = await db.sql(script, "-uagent", `-p${AWKWARD_PASSWORD}`, "orders");
    const lines = printed.split("\n").slice(1, -1);
    return lines.map((line) =>
      line.split("\t").map((text) => (text === "NULL" ? null : unescaped(text))),
    );
  }

  const link = (links, allow_functions) => db.stack(links, { username: "agent", allow_functions });
  const WRITING = [{ to: "db/orders", access: "write" }];

  beforeAll(async () => {
    db = await startSample(start);
    await db.sql(SCHEMA);
    server = await startStack(link(WRITING, ["TWICE", "missing"]), env);
    await db.applyGrant(server.repo.path("generated/s/grants/db.sql"), env);
  });
  afterAll(() => db.stop());

  describe("values", () => {
    let stored;
    let written;
    beforeAll(async () => {
      const rows = COLUMNS[0].samples.map((_, id) => COLUMNS.map(({ samples }) => samples[id]));
      for (const [id, row] of rows.entries()) {
        await execute(
          `insert into by_tool values (${id}, ${COLUMNS.map(({ write }) => write)})`,
          row,
        );
      }
      const literals = (row) =>
        row.map((value, at) => COLUMNS[at].write.replace("?", () => literal(value)));
      await client(
        `insert into by_client values ${rows.map((row, id) => `(${id}, ${literals(row)})`)}`,
      );
      const all = (table) =>
        client(`select ${COLUMNS.map(({ print }) => print)} from ${table} order by id`);
      [stored, written] = [await all("by_tool"), await all("by_client")];
    });
    const valuesOf = (rows, column) => rows.map((row) => row[COLUMNS.indexOf(column)]);

    it.each(COLUMNS)("stores $write in $type as the client stores a literal", (column) => {
      expect(valuesOf(stored, column)).toEqual(valuesOf(written, column));
    });

    it.each(COLUMNS)("reads $type as the client prints it, prepared or not", async (column) => {
      const rows = valuesOf(written, column).map((text) => [
        text === null ? null : column.expected(text),
      ]);
      const sql = `select ${column.name} from by_client where id >= ? order by id`;
      expect((await query(sql, [0])).rows).toEqual(rows);
      expect((await query(sql.replace("?", "0"))).rows).toEqual(rows);
    });

    it("gives back a number that is only selected as a number", async () => {
      expect((await query("select ?, ? as n", [1.5, 3])).rows).toEqual([[1.5, 3]]);
    });

    it.each([
      ["id in (?)", [[1, 3]], [1, 3]],
      ["sku in ? and amount > ?", [["a", "b", "'?"], 1], [2]],
      ["id in (2, ?)", [[3]], [2, 3]],
      ["id in (?)", [[]], []],
      ["sku not in (?)", [[]], [1, 2, 3]],
      ["json_contains(?, concat(id))", [[2]], [2]],
    ])("filters by %s with %j", async (test, params, ids) => {
      const { rows } = await query(`select id from stock where ${test} order by id`, params);
      expect(rows.flat()).toEqual(ids);
    });

    it.each([0, 4326, 3857])(
      "gives geometries in SRID %i with the server's order of axes",
      async (srid) => {
        const shapes = [
          "POINT(52.5 13.25)",
          "LINESTRING(1 2,3 4)",
          "MULTIPOLYGON(((0 0,1 0,1 2,0 0)))",
          "GEOMETRYCOLLECTION(POINT(1 2),MULTILINESTRING((1 2,3 4)))",
        ];
        const values = shapes.map((wkt, id) => `(${id}, st_geomfromtext('${wkt}', ${srid}))`);
        const [[x, y], ...others] =
          await client(`delete from places; insert into places values ${values};
        select st_x(shape), st_y(shape) from places where id = 0;
        select st_astext(shape) from places where id > 0 order by id`);
        const system = srid === 0 ? {} : { srid };
        const shown = [{ x: Number(x), y: Number(y) }, ...others.map(([wkt]) => ({ wkt }))];
        for (const [from, params] of [["0"], ["?", [0]]]) {
          const { rows } = await query(
            `select shape from places where id >= ${from} order by id`,
            params,
          );
          expect(rows).toEqual(shown.map((shape) => [{ ...shape, ...system }]));
        }
      },
    );
  });

  describe("what qualifies a result", () => {
    it.each([
      ["mysql_query", "select 1 / 0, cast('a' as signed)"],
      ["mysql_query", "select length(group_concat(repeat('x', 1000000))) from stock"],
      ["mysql_execute", "insert ignore into stock (id, amount) values (1, 1)"],
      ["mysql_execute", "update ignore by_tool set c0 = 300 where id = 1"],
    ])("gives through %s the client's warnings for %s", async (tool, sql) => {
      const said = (await client(`${sql}; show warnings`)).filter((row) => row.length === 3);
      const { notices } = await server.call(tool, { sql });
      expect(notices).toEqual(said.map(([level, code, message]) => `${level} ${code}: ${message}`));
      expect(await query("select 1")).not.toHaveProperty("notices");
    });

    it("counts the warnings that it leaves out, whatever the row limit", async () => {
      const sql = "select sum(1 / (a.id - a.id)) from by_client a, stock";
      const { notices } = await server.call("mysql_query", { sql, limit: 1 });
      expect([notices.length, notices.at(-1)]).toEqual([21, "… and 43 more"]);
    });

    it("tells a write that changed nothing from one that did", async () => {
      expect(await execute("update stock set amount = 1 where id = 1")).toEqual({
        rows_affected: 1,
        rows_changed: 0,
      });
      const upsert =
        "insert into stock (id, amount) values (1, 1) on duplicate key update amount = 1";
      const [[changed]] = await client(`${upsert}; select row_count()`);
      expect((await execute(upsert)).rows_affected).toBe(Number(changed));
    });

    it("shows the plan of the statement as it was written", async () => {
      const explain = start === startMysql ? "explain analyze" : "analyze format = json";
      const sql = `${explain} select id from by_client order by c1`;
      const counts = (plan) =>
        plan.replaceAll("\\", "").match(/limit|priority_queue": \w+|rows(=|": )\d+/gi);
      const { rows } = await server.call("mysql_query", { sql, limit: 2 });
      expect(counts(JSON.stringify(rows))).toEqual(counts((await client(sql)).join()));
    });

    it("explains a write through the write tool, and does not run it", async () => {
      const sql = "explain format = traditional delete from stock";
      expect((await execute(sql)).rows).toHaveLength((await client(sql)).length);
      expect(await client("select count(*) from stock")).toEqual([["3"]]);
    });

    it("gives statistics that follow a write", async () => {
      const stats = async () =>
        (await server.call("mysql_table_stats", { table: "orders" })).tables[0];
      expect(await stats()).toMatchObject({ next_auto_increment: 4 });
      await client("insert into orders (id, status) values (50, 'new')");
      expect(await stats()).toMatchObject({
        next_auto_increment: 51,
        last_write: expect.any(String),
      });
      const { columns, rows } = await query("show table status like 'orders'");
      expect(rows[0][columns.indexOf("Auto_increment")]).toBe(51);
    });

    it("describes all that a write must obey", async () => {
      const table = await server.call("mysql_describe_table", { table: "stock" });
      const printed = await client("describe stock");
      expect(table.columns.map(({ name, type }) => [name, type])).toEqual(
        printed.map((row) => row.slice(0, 2)),
      );
      expect(table).toMatchObject({
        columns: [
          {},
          { collation: "utf8mb4_bin" },
          {},
          { generated: expect.stringContaining("* 2") },
          {},
        ],
        indexes: [{}, { name: "by_sku", unique: true, prefix_lengths: { sku: 5 } }, {}],
        foreign_keys: [{ on_delete: "CASCADE" }],
        checks: [expect.stringContaining("`amount` > 0")],
      });
    });
  });

  describe("errors, in the minified bundle", () => {
    it.each([
      ["mysql_query", "select missing from stock", "Describe the table"],
      ["mysql_query", "select * from missing", "List the tables"],
      ["mysql_query", "select thrice(1)", "allow_functions"],
      ["mysql_execute", "insert into stock (id) values (1)", "Correct the statement"],
      ["mysql_execute", "drop table stock", "lacks this right"],
    ])("gives through %s the client's error for %s", async (tool, sql, advice) => {
      const [, number] = /ERROR (\d+)/.exec(await client(sql).catch(String));
      expect(await server.fail(tool, { sql })).toEqual({
        error: expect.stringContaining(`(${number})`),
        retry: false,
        next: expect.stringContaining(advice),
      });
    });

    it("refuses too many values before it sends a write", async () => {
      const input = { sql: "delete from stock where id = ?", params: [1, 2] };
      expect((await server.fail("mysql_execute", input)).next).toContain("one value");
    });

    it("tells a refused login from a write whose effect is unknown", async () => {
      const stranger = await openClient(server, { DB_PASSWORD: "not-the-one" });
      const input = { sql: "insert into places (id) select sleep(60)" };
      expect((await stranger.fail("mysql_execute", input)).next).toContain("username and password");
      const failure = server.fail("mysql_execute", input);
      const sleeper = () =>
        db.sql("select id from information_schema.processlist where state = 'User sleep'");
      await expect.poll(sleeper).not.toBe("");
      await db.sql(`kill ${await sleeper()}`);
      expect(await failure).toMatchObject({
        retry: false,
        next: expect.stringContaining("may or may not"),
      });
    });
  });

  describe("allow_functions", () => {
    const callable = () =>
      db.sql(
        "select concat(db, '.', lower(routine_name)) from mysql.procs_priv where user = 'agent' order by 1",
      );
    async function grant(...args) {
      const administrator = { GRANT_DB_USERNAME: "admin", GRANT_DB_PASSWORD: AWKWARD_PASSWORD };
      const { stdout } = await server.repo.cli(["grant", "s", "--json", ...args], {
        env: { ...env, ...administrator },
      });
      return JSON.parse(stdout).accounts[0];
    }

    it("lets the account from the script call those functions, in the linked database only", async () => {
      expect((await query("select twice(4)")).rows).toEqual([[8]]);
      expect(await callable()).toBe("orders.twice");
      expect((await grant()).status).toBe("in_step");
    });

    it("has gen-stack grant follow the list and the links", async () => {
      server.repo.write("stacks/s.yaml", link(WRITING, ["thrice"]));
      await grant("--apply");
      expect(await callable()).toBe("orders.thrice");
      server.repo.write("stacks/s.yaml", link(["db"], ["twice"]));
      await grant("--apply");
      expect(await callable()).toBe("billing.twice\norders.twice");
    });

    it("has the script leave out a database that a link to the whole server excepts", async () => {
      server.repo.write(
        "stacks/s.yaml",
        link(["db", { to: "db/billing", deny: ["*"] }], ["twice"]),
      );
      await server.repo.cli(["generate"]);
      await db.applyGrant(server.repo.path("generated/s/grants/db.sql"), env);
      expect(await callable()).toBe("orders.twice");
    });
  });
});
