import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startMariadb, startMysql } from "../../support/backends/mysql.ts";
import { openClient, startStack } from "../../support/server.ts";
import { env, startSample } from "./sample.ts";

const DIGITS = `(select ${[..."0123456789"].join(" union select ")})`;
const BILLION_ROWS = Array.from({ length: 9 }, (_, index) => `${DIGITS} d${index}`).join(", ");

describe.each([
  ["MySQL", startMysql],
  ["MariaDB", startMariadb],
])("%s", (_name, start) => {
  let db;
  let server;
  let whole;
  const query = (sql, more) => server.call("mysql_query", { sql, ...more });
  const running = (mark) =>
    db.sql(`select count(*) from information_schema.processlist where info like 'select ${mark}%'`);

  beforeAll(async () => {
    db = await startSample(start);
    server = await startStack(db.stack([{ to: "db/orders", access: "write" }]), env);
    const attributes = { allow_functions: ["scribble", "get_lock"] };
    whole = await startStack(db.stack(["db"], attributes, { timeout_seconds: 2 }), env);
  });
  afterAll(() => db.stop());

  it("lists only what is in scope", async () => {
    expect((await server.call("mysql_list_databases")).databases).toMatchObject([
      { name: "orders" },
    ]);
    expect(await server.call("mysql_list_tables", { limit: 2 })).toMatchObject({
      tables: [{ name: "exact", kind: "table" }, { name: "notes" }],
      total: 3,
      next_offset: 2,
    });
    expect((await server.call("mysql_table_stats", { table: "orders" })).tables).toMatchObject([
      { engine: "InnoDB", next_auto_increment: 4 },
    ]);
    for (const tool of ["mysql_list_tables", "mysql_table_stats"]) {
      expect((await server.fail(tool, { database: "billing" })).error).toContain("no access");
    }
  });

  it("describes a table without naming what is outside the link", async () => {
    const table = await server.call("mysql_describe_table", { table: "orders" });
    expect(table.columns[1]).toEqual({
      name: "status",
      type: "varchar(20)",
      nullable: false,
      comment: "Where it is",
    });
    expect(table.indexes[0]).toEqual({ name: "PRIMARY", unique: true, columns: ["id"] });
    expect(JSON.stringify(table)).not.toContain("billing");
    const seen = await whole.call("mysql_describe_table", { table: "orders", database: "orders" });
    expect(seen.foreign_keys).toEqual([
      { columns: ["invoice"], references: "billing.invoices(id)" },
    ]);
  });

  it.each([[[]], [[1]]])("keeps values exact with params %j", async (params) => {
    const { rows } = await query(`select * from exact where ${params[0] ? "?" : "1"}`, { params });
    expect(rows).toEqual([
      [
        "9007199254740993",
        "1234567890123456789012345678.90",
        "2025-03-01",
        "2025-03-01 12:00:00.000123",
        { n: "9007199254740993" },
        { base64: "//4=" },
        0.1,
        257,
      ],
    ]);
  });

  it("binds values, and keeps columns that share a name", async () => {
    const params = ["'; drop table orders; -- 😀", null, 1];
    expect(await query("select ? a, ? a limit ?", { params })).toEqual({
      columns: ["a", "a"],
      rows: [params.slice(0, 2)],
      truncated: false,
    });
    expect((await server.fail("mysql_query", { sql: "select ?, ?", params: [1] })).next).toContain(
      "one value",
    );
  });

  it.each([
    "select 'delete; me'",
    "/* why */ select 1; -- done",
    "explain select * from orders",
    "show create table orders",
    "show columns from orders from orders",
    "describe orders",
    "checksum table orders",
    "select @a.b, @@session.sql_mode",
    "(select replace(o.status, 'a', 'b'), 1.5e3, .5 from orders.orders o)",
  ])("runs %s", async (sql) => {
    expect((await query(sql)).rows.length).toBeGreaterThan(0);
  });

  it.each([
    ["commit; delete from orders", "several statements"],
    ["with x as (select 1) delete from orders", "DELETE"],
    ["drop table orders", "DROP"],
    ["analyze delete from orders", "ANALYZE"],
    ["analyze table orders", "ANALYZE"],
    ["analyze with x as (select 1) delete from orders", "DELETE"],
    ["analyze select scribble()", "side effects"],
    ["explain analyze for schema billing select * from invoices", "no access"],
    ["explain for database `billing` select * from invoices", "no access"],
    ["checksum table orders, billing.invoices", "no access"],
    ["select 1 into outfile 'out'", "INTO"],
    ["select .5into dumpfile 'out'", "INTO"],
    ["select 1e1into dumpfile 'out'", "INTO"],
    ["select 'x', @a. into dumpfile 'out'", "stray"],
    ["select * from orders where @a. lock in share mode", "stray"],
    ["select * from orders for update", "UPDATE"],
    ["select `LOAD_FILE` ('socket')", "side effects"],
    ["select lóad_file('socket')", "side effects"],
    ["select `load_file `('socket')", "side effects"],
    ["select * from ínformation_schema.tables", "no access"],
    ["select scribble()", "side effects"],
    ["select * from billing.invoices", "no access"],
    ["select * from `billing` /**/ . invoices", "no access"],
    ["select * from INFORMATION_SCHEMA.tables", "no access"],
    ["show tables from billing", "no access"],
    ["show columns from invoices in billing", "no access"],
    ["show processlist", "whole server"],
  ])("refuses %s to an administrator", async (sql, message) => {
    expect((await server.fail("mysql_query", { sql })).error).toContain(message);
    expect(await db.sql("select count(*) from orders.orders")).toBe("3");
  });

  it("judges a statement after its placeholders are rewritten", async () => {
    const input = { sql: "select load_file ?", params: [["socket"]] };
    expect((await server.fail("mysql_query", input)).error).toContain("syntax");
    const stored = { sql: "select orders.?", params: [[]] };
    await db.sql("create function orders.json_array() returns int deterministic return 1");
    expect((await server.fail("mysql_query", stored)).error).toContain("side effects");
    await db.sql("drop function orders.json_array");
  });

  it("refuses a stored function only where its name would call it", async () => {
    await db.sql(`create function billing.upper(n int) returns int deterministic return 1;
      create function orders.notes() returns int deterministic return 1`);
    expect((await query("select upper('a')")).rows).toEqual([["A"]]);
    await server.call("mysql_execute", {
      sql: "insert into notes (n) select 1 from dual where false",
    });
    for (const sql of ["select billing.upper(1)", "explain for schema orders select notes()"]) {
      expect((await whole.fail("mysql_query", { sql })).error).toContain("side effects");
    }
    const sql = "insert into notes (n) values (notes())";
    expect((await server.fail("mysql_execute", { sql })).error).toContain("side effects");
    await db.sql("drop function billing.upper; drop function orders.notes");
  });

  it("creates a table from a UNION", async () => {
    await server.call("mysql_execute", {
      sql: "create table both_of as select 1 n union all select 2",
    });
    expect(await db.sql("select sum(n) from orders.both_of; drop table orders.both_of")).toBe("3");
  });

  it("withholds password hashes from a link to the whole server", async () => {
    for (const sql of ["select * from mysql.user", "show grants", "show create user admin"]) {
      expect((await whole.fail("mysql_query", { sql })).error).toMatch(/no access|credentials/);
    }
    for (const database of ["mysql", "MySQL"]) {
      const { error } = await whole.fail("mysql_query", { sql: "select * from user", database });
      expect(error).toContain("no access");
    }
    expect((await whole.call("mysql_query", { sql: "show status" })).columns).toContain("Value");
  });

  it("stops an allowed function from writing, even to a table with no transactions", async () => {
    const input = { sql: "select scribble()", database: "orders" };
    expect((await whole.fail("mysql_query", input)).error).toContain("READ ONLY");
    expect(await db.sql("select count(*) from orders.notes")).toBe("0");
  });

  it("leaves no variable or lock for the next call", async () => {
    await whole.call("mysql_query", { sql: "select @left := 1, get_lock('held', 0)" });
    const { rows } = await whole.call("mysql_query", { sql: "select @left, is_free_lock('held')" });
    expect(rows).toEqual([[null, 1]]);
  });

  it.each(["", "limit 900000000"])("gives the first page of a billion rows %s", async (limit) => {
    const result = await query(`select 77 from ${BILLION_ROWS} ${limit}`, { limit: 5 });
    expect([result.rows.length, result.truncated]).toEqual([5, true]);
    await expect.poll(() => running(77)).toBe("0");
  });

  it("refuses a row that would not fit in memory", async () => {
    const { error } = await server.fail("mysql_query", { sql: "select repeat('x', 20000000)" });
    expect(error).toContain("larger than 16 MB");
  });

  it("stops a statement that runs out of time", async () => {
    // With no table, MySQL answers an interrupted sleep() with 1, and not with an error.
    const sql = "select 78, sleep(600) from orders.orders";
    const { error } = await whole.fail("mysql_query", { sql });
    expect(error).toMatch(/did not answer|max_statement_time|execution time/);
    await expect.poll(() => running(78)).toBe("0");
  });

  it("writes with bound values, and reports the effect", async () => {
    const execute = (sql, params) => server.call("mysql_execute", { sql, params });
    await execute("create table added (id int auto_increment key, note text) engine = InnoDB");
    expect(await execute("insert into added (note) values (?)", ["it's"])).toEqual({
      rows_affected: 1,
      last_insert_id: 1,
    });
    expect((await query("select note from added")).rows).toEqual([["it's"]]);
    expect(await execute("delete from added")).toEqual({ rows_affected: 1 });
    await execute("drop table added");
  });

  it.each([
    "delete from billing.invoices",
    "rename table notes to billing.notes",
    "drop database billing",
    "create user intruder",
    "show grants",
    "set global max_connections = 10",
    "execute immediate 'delete from billing.invoices'",
    "create table elsewhere (n int) data directory = 'other'",
    "create table elsewhere (n int) engine = 'FEDERATED'",
    "alter table notes union = (notes)",
    "alter table notes union (notes)",
    "explain delete from billing.invoices",
    "explain for connection 1",
    "insert into notes select length(load_file('socket'))",
  ])("keeps a confined write from running %s", async (sql) => {
    const { error } = await server.fail("mysql_execute", { sql });
    expect(error).toMatch(/no access|outside the linked|does not run|side effects/);
  });

  it("asks a person before a write that names a database linked with approve", async () => {
    const links = [
      { to: "db/orders", access: "write" },
      { to: "db/billing", access: "approve" },
    ];
    const asks = await startStack(db.stack(links), env);
    const input = { sql: "insert into billing.invoices values (2)", database: "orders" };
    expect((await asks.fail("mysql_execute", input)).error).toContain("approv");
    expect(await db.sql("select count(*) from billing.invoices")).toBe("1");
  });

  it("reads quotes as the guard does, whatever the server's sql_mode", async () => {
    await db.restart();
    await db.sql("set global sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'");
    expect((await query(String.raw`select "a", 'b\', id from billing.invoices -- '`)).rows).toEqual(
      [["a", "b', id from billing.invoices -- "]],
    );
  });

  if (start === startMariadb) {
    it("gives the rows of a write with RETURNING, which only MariaDB has", async () => {
      const sql = "insert into notes values (5) returning n";
      expect((await server.call("mysql_execute", { sql })).rows).toEqual([[5]]);
    });
  } else {
    it("sends a caching_sha2_password login over TLS, and not unasked over plain text", async () => {
      // A new account, because MySQL takes a cached login over any connection.
      await db.sql(`create user fresh identified by '${env.DB_PASSWORD}'`);
      const login = { username: "fresh", allow_public_key_retrieval: false, ca_cert: "${CA:-}" };
      const plain = await startStack(db.stack(["db"], login), env);
      const input = { sql: "select current_user()" };
      expect((await plain.fail("mysql_query", input)).next).toContain("set ca_cert or tls");
      const secure = await openClient(plain, { ...env, CA: db.certificates.ca.cert });
      expect((await secure.call("mysql_query", input)).rows).toEqual([["fresh@%"]]);
    });
  }

  it("serves more calls at once than it has connections", async () => {
    const numbers = Array.from({ length: 30 }, (_, index) => index);
    const results = await Promise.all(numbers.map((n) => query(`select ${n}`)));
    expect(results.map(({ rows }) => rows[0][0])).toEqual(numbers);
  });

  it("runs reviewed queries with bound parameters", async () => {
    const file = db.stack([{ to: "db/orders", access: "write", allow: ["db_*"] }]);
    const params = [{ name: "id", type: "integer" }];
    file.components.db.queries = {
      note: {
        description: "Adds a note.",
        sql: "insert into notes values (?)",
        params,
        writes: true,
      },
      echo: { description: "Echoes.", sql: "select ?", params: [{ name: "text" }] },
    };
    const own = await startStack(file, env);
    expect(await own.call("db_note", { id: 99 })).toEqual({ rows_affected: 1 });
    expect((await own.call("db_echo", { text: "' or 1 -- " })).rows).toEqual([["' or 1 -- "]]);
  });
});
