import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { ADMIN_PASSWORD } from "../../support/backends/postgres.ts";
import { formsOf, openClient, startStack } from "../../support/server.ts";
import { createSample, postgresStack } from "./sample.ts";
import { NOT_READS, WRITES_OUTSIDE } from "./statements.ts";

/** The same behaviour is asked of every server. The account is a superuser, so only the guards hold. */
export function describePostgres(title, start) {
  describe(title, () => {
    const env = { DB_PASSWORD: ADMIN_PASSWORD, TZ: "Asia/Shanghai" };
    let postgres;
    let port;
    let stop;
    let reader;
    let writer;
    const query = (sql, more) => reader.call("pg_query", { sql, ...more });
    const count = async () =>
      (await postgres.sql("select count(*)::int from orders", "orders"))[0].count;
    const running = async (marker) => {
      const sql = `select 1 from pg_stat_activity where state = 'active' and query like '%${marker}%'`;
      return (await postgres.sql(`${sql} and pid <> pg_backend_pid()`)).length;
    };

    beforeAll(async () => {
      ({ postgres, port, stop } = await start());
      await createSample(postgres);
      await postgres.sql(
        `create function kick() returns bool language sql as 'select pg_reload_conf()';
         create function kick_row(orders) returns bool language sql as 'select kick()';
         create function kick_any(anyelement) returns bool language sql as 'select kick()';
         create function kick_all(variadic orders[]) returns bool language sql as 'select kick()';
         create function kick_cast(money) returns bool language sql as 'select kick()';
         create function worth(orders) returns money language sql immutable as 'select 1::money';
         create cast (orders as money) with function worth as implicit;
         create function twice(int) returns int language sql immutable as 'select $1 * 2';
         create function leave_traces() returns void language sql as
           $$ select set_config('work_mem', '77MB', false); select pg_advisory_lock(42) $$;`,
        "orders",
      );
      const attributes = { allow_functions: ["leave_traces"] };
      reader = await startStack(postgresStack(port, ["db/orders"], { attributes }), env);
      const links = ["db", { to: "db/orders", access: "write" }];
      writer = await startStack(
        postgresStack(port, links, { limits: { timeout_seconds: 2 } }),
        env,
      );
    });
    afterAll(() => stop());

    it("answers a query with bound parameters", async () => {
      const result = await query("select id, total from orders where status = $1 order by id", {
        params: ["paid"],
      });
      expect(result).toEqual({
        columns: ["id", "total"],
        rows: [
          [1, "10.50"],
          [3, "7.25"],
        ],
        truncated: false,
      });
    });

    it.each(NOT_READS)("refuses %s, even for a superuser", async (sql) => {
      const { retry, next } = await reader.fail("pg_query", { sql });
      expect({ retry, next }).toEqual({ retry: false, next: expect.stringMatching(/\w/) });
      await expect
        .poll(() => reader.audit().at(-1))
        .toMatchObject({ arguments: { sql }, outcome: "refused" });
      expect(await count()).toBe(3);
    });

    it("is not fooled by a database that reads backslashes differently from the parser", async () => {
      await postgres.sql("alter database billing set standard_conforming_strings = off");
      const sql = "select 'a\\', ' as x, pg_read_file($$PG_VERSION$$) --'";
      const { rows } = await writer.call("pg_query", { sql, database: "billing" });
      expect(rows).toEqual([["a\\", " as x, pg_read_file($$PG_VERSION$$) --"]]);
    });

    it.each([
      ["select 'delete; me'", "delete; me"],
      ["-- why\n/* how */ select 1;", 1],
      ["explain select 1", expect.stringContaining("Result")],
      ["show server_encoding", "UTF8"],
      ["values (twice(2))", 4],
      ["select random() < 2 and pg_total_relation_size('orders') > 0", true],
      ["select o.status from orders o where o.id = 1", "paid"],
    ])("runs %j", async (sql, first) => {
      expect((await query(sql)).rows[0][0]).toEqual(first);
    });

    it.each(["select leave_traces()", "select leave_traces(), 1 / (random() * 0)::int"])(
      "leaves no setting or lock behind after %s",
      async (sql) => {
        await reader.text("pg_query", { sql });
        expect((await query("show work_mem")).rows).toEqual([["4MB"]]);
        expect(await postgres.sql("select 1 from pg_locks where locktype = 'advisory'")).toEqual(
          [],
        );
      },
    );

    it("keeps values exact", async () => {
      const { rows } = await query(`select 9007199254740993::bigint, 12::bigint,
        '{"n": 9007199254740993, "ok": 1.5}'::jsonb, 123456789012345678901234567890::numeric,
        'NaN'::float8, 0.1::float8, date '2025-03-01', timestamp '2025-03-01 12:00:00.123456',
        '\\xfffe'::bytea, null, true`);
      expect(rows[0]).toEqual([
        "9007199254740993",
        12,
        { n: "9007199254740993", ok: 1.5 },
        "123456789012345678901234567890",
        "NaN",
        0.1,
        "2025-03-01",
        "2025-03-01 12:00:00.123456",
        "\\xfffe",
        null,
        true,
      ]);
    });

    it("returns both of two columns with one name", async () => {
      expect(await query("select 1 a, 2 a")).toMatchObject({ columns: ["a", "a"], rows: [[1, 2]] });
    });

    it.each([
      "select generate_series(1, 1000000000)",
      "/* all */ with n as not materialized (select generate_series(1, 1000000000)) select * from n -- rows",
    ])("stops the server at the first page of %s", async (sql) => {
      const { rows, truncated, next } = await query(sql);
      expect([rows.length, truncated, next]).toEqual([
        100,
        true,
        expect.stringContaining("OFFSET"),
      ]);
    });

    it("says truncated only when rows were left out", async () => {
      expect((await query("select generate_series(1, 5)", { limit: 5 })).truncated).toBe(false);
      expect((await query("select generate_series(1, 6)", { limit: 5 })).truncated).toBe(true);
    });

    it.each([
      "select repeat('é', 5000) from generate_series(1, 100)",
      "select repeat('x', 1000000)",
    ])("cuts %s to valid JSON within the size limit", async (sql) => {
      const text = await reader.text("pg_query", { sql });
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(65_536);
      expect(JSON.parse(text)).toMatchObject({
        truncated: true,
        cut: expect.stringContaining("65536"),
      });
    });

    it("refuses a row that would not fit in memory, and carries on", async () => {
      expect(
        (await reader.fail("pg_query", { sql: "select repeat('x', 50000000)" })).error,
      ).toContain("16 MB");
      expect((await query("select 1")).rows).toEqual([[1]]);
    });

    it("stops a query on the backend at the time limit", async () => {
      const failure = await writer.fail("pg_query", { sql: "select pg_sleep(60), 'slow-one'" });
      expect(failure.retry).toBe(true);
      await expect.poll(() => running("slow-one")).toBe(0);
    });

    it("stops a query on the backend when the client goes away", async () => {
      const client = await openClient(reader, env);
      client.text("pg_query", { sql: "select pg_sleep(60), 'abandoned'" }).catch(() => {});
      await expect.poll(() => running("abandoned")).toBe(1);
      await client.session.close();
      await expect.poll(() => running("abandoned")).toBe(0);
    });

    it("keeps concurrent calls apart", async () => {
      const numbers = Array.from({ length: 40 }, (_, index) => index);
      const results = await Promise.all(
        numbers.map((n) => query("select $1::int", { params: [n] })),
      );
      expect(results.map(({ rows }) => rows[0][0])).toEqual(numbers);
    });

    it("lists and describes tables", async () => {
      const { tables } = await reader.call("pg_list_tables");
      expect(tables.map(({ schema, name, kind }) => `${schema}.${name} ${kind}`)).toEqual([
        "audit.events table",
        "public.orders table",
        "public.paid view",
      ]);
      expect(await reader.call("pg_describe_table", { table: "public.orders" })).toMatchObject({
        comment: "Placed orders",
        columns: [
          { name: "id" },
          { name: "status", type: "text", nullable: false },
          { type: "numeric(8,2)" },
        ],
        constraints: ["PRIMARY KEY (id)"],
      });
      expect((await reader.fail("pg_describe_table", { table: "x'; --" })).next).toContain(
        "List the tables",
      );
      const stats = await reader.call("pg_table_stats", { limit: 1 });
      expect(stats).toMatchObject({ tables: [{ name: "orders" }], total: 2, next_offset: 1 });
    });

    it("shows only the linked database, in listings and in activity", async () => {
      expect((await reader.call("pg_list_databases")).databases.map(({ name }) => name)).toEqual([
        "orders",
      ]);
      const elsewhere = postgres.sql("select pg_sleep(1.5), 'in-billing'", "billing");
      await expect.poll(() => running("in-billing")).toBe(1);
      expect(await reader.text("pg_activity", { include_idle: true })).not.toContain("in-billing");
      expect(await writer.text("pg_activity")).toContain("in-billing");
      await elsewhere;
    });

    it.each([
      ["pg_query", { sql: "select 1" }],
      ["pg_list_tables", {}],
      ["pg_describe_table", { table: "invoices" }],
      ["pg_table_stats", {}],
      ["pg_activity", {}],
    ])("refuses %s on a database outside the link", async (tool, input) => {
      const { error, next } = await reader.fail(tool, { ...input, database: "billing" });
      expect([error, next]).toEqual([
        expect.stringContaining('"billing"'),
        expect.stringContaining('"orders"'),
      ]);
    });

    it("commits a write, and reports what it changed", async () => {
      await writer.call("pg_execute", { sql: "create table notes (id serial, body text)" });
      const sql = "insert into notes (body) select $1 from generate_series(1, 150) returning id";
      const result = await writer.call("pg_execute", { sql, params: ["it's"] });
      expect(result).toMatchObject({ command: "INSERT", rows_affected: 150, truncated: true });
      expect(
        await postgres.sql("select count(*)::int from notes where body = 'it''s'", "orders"),
      ).toEqual([{ count: 150 }]);
      expect(await writer.call("pg_execute", { sql: "vacuum notes" })).toEqual({
        command: "VACUUM",
      });
      await writer.call("pg_execute", { sql: "drop table notes" });
    });

    it.each(WRITES_OUTSIDE)(
      "keeps a write inside the database that is linked to write: $sql",
      async (input) => {
        await writer.fail("pg_execute", input);
        await expect
          .poll(() => writer.audit().at(-1))
          .toMatchObject({ arguments: input, outcome: "refused" });
      },
    );

    it("tells the model what to try after its own mistake", async () => {
      expect((await reader.fail("pg_query", { sql: "select * from order_lines" })).next).toContain(
        "List the tables",
      );
      expect((await reader.fail("pg_query", { sql: "selec 1" })).error).toContain("syntax error");
      expect((await reader.fail("pg_query", { sql: "select $1::int" })).error).toContain(
        "parameters",
      );
    });

    it("never shows the password, in a result, an error or the log", async () => {
      const literal = `'${ADMIN_PASSWORD}'`;
      const texts = [
        await reader.text("pg_query", {
          sql: `select ${literal}, encode(${literal}::bytea, 'base64')`,
        }),
        await reader.text("pg_query", { sql: `select ${literal}::int` }),
        await reader.text("pg_query", {
          sql: `select repeat('x', 65000) || repeat(${literal}, 99)`,
        }),
      ];
      expect(texts[0]).toContain("[redacted]");
      for (const form of formsOf(ADMIN_PASSWORD))
        expect(texts.join() + reader.log()).not.toContain(form);
    });

    it("names a wrong password as the cause", async () => {
      const client = await openClient(reader, { DB_PASSWORD: "not-the-one" });
      expect((await client.fail("pg_query", { sql: "select 1" })).error).toMatch(
        /authentication failed/,
      );
    });

    it("survives a restart of the backend under an idle connection", async () => {
      await query("select 1");
      await postgres.restart();
      expect((await query("select 2")).rows).toEqual([[2]]);
    });
  });
}
