import pg from "pg";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { DEFAULT_LIMITS } from "../../generator/pipeline/stack/server-schema.ts";
import { Reach } from "../../templates/runtime/define/reach.ts";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { Settings } from "../../templates/runtime/environment/settings.ts";
import { postgres as service } from "../../templates/services/postgres/client.ts";
import { checkTables, readOnly } from "../../templates/services/postgres/session.ts";
import { pgActivity } from "../../templates/services/postgres/tools.ts";
import { ADMIN_PASSWORD, startPostgres } from "../support/backends/postgres.ts";

let postgres;

beforeAll(async () => {
  postgres = await startPostgres();
  await postgres.sql("create database billing");
  await postgres.sql(`create table notes (id int); create table cards (id int);
    create sequence numbers; create role agent login password '${ADMIN_PASSWORD}'`);
});

afterAll(() => postgres?.stop());

/** What a handler gets, under one link to the database postgres. */
async function callAs(username, { access = "read", tables } = {}) {
  const { host, port } = postgres.address;
  const attributes = { host, port, username, password: ADMIN_PASSWORD };
  const client = await service.connect(new Settings("db", attributes, new Environment({})));
  onTestFinished(() => service.close(client));
  const scope = { kind: "database", name: "postgres", tables };
  const reach = new Reach([{ target: "db/postgres", access, scope, tools: [] }], () => true);
  return { client, reach, limits: DEFAULT_LIMITS, signal: new AbortController().signal };
}

/** Goes past the guard on statements, as the superuser, so that only the transaction is left. */
async function unguarded(sql) {
  const statement = { sql, params: [], maxRows: 10, maxBytes: 10_000 };
  return readOnly(await callAs("postgres"), "postgres", statement);
}

it.each(["insert into notes values (1)", "drop table notes"])(
  "has Postgres refuse %j in a read",
  (sql) => expect(unguarded(sql)).rejects.toThrow("read-only transaction"),
);

it("keeps a read from advancing a sequence, which no rollback would undo", async () => {
  await expect(unguarded("select nextval('numbers')")).rejects.toThrow("read-only transaction");
  expect(await postgres.sql("select is_called from numbers")).toEqual([{ is_called: false }]);
});

it.each(["insert", "update (id)", "delete", "truncate"])(
  "refuses a write link with tables while its account has %s on another table",
  async (right) => {
    const link = { access: "write", tables: { "public.notes": "all" } };
    await postgres.sql("revoke all on cards from agent; grant all on notes to agent");
    await checkTables(await callAs("agent", link), "postgres");
    await postgres.sql(`grant ${right} on cards to agent`);
    await expect(checkTables(await callAs("agent", link), "postgres")).rejects.toThrow(
      "public.cards.id",
    );
  },
);

it("lists no session of a database outside the link", async () => {
  for (const database of ["postgres", "billing"]) {
    const other = new pg.Client({ ...postgres.address, database });
    await other.connect();
    onTestFinished(() => other.end());
  }
  const { sessions } = await pgActivity.handler({ include_idle: true }, await callAs("postgres"));
  expect(new Set(sessions.map(({ database }) => database))).toEqual(new Set(["postgres"]));
});
