import { readFileSync } from "node:fs";
import pg from "pg";
import { describe, expect, it } from "vitest";
import { currentBinaries } from "../support/backends/postgres.ts";
import { startStack } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";
import { onPostgres } from "./backends.ts";
import { startCutter } from "./cutter.ts";
import { describeGrant } from "./suite.ts";
import { NOWHERE, PASSWORD, teamOn } from "./team.ts";

const TRACKING = {
  shared_preload_libraries: "pg_stat_statements",
  "pg_stat_statements.track": "all",
};
const backend = describeGrant(() => onPostgres(currentBinaries(), TRACKING), { seed: 1 });
const sql = (...args) => backend().server.sql(...args);
const as = (team, text, database) =>
  sql(text, database, { user: team.username, password: PASSWORD });

/** A team whose scope `a` is a new database. */
async function teamWithDatabase(options = "") {
  const own = {
    ...backend(),
    scope: (name) =>
      name === "a" ? { type: "database", attributes: { name: team.stack } } : backend().scope(name),
  };
  const team = teamOn(own);
  await sql(`create database ${team.stack} ${options}`);
  return team;
}

describe("statement text", () => {
  it("never holds the password, by command or by script", async () => {
    await sql(
      "create extension if not exists pg_stat_statements; select pg_stat_statements_reset()",
    );
    const [one, other] = [teamOn(backend()), teamOn(backend())];
    const env = { DB_PASSWORD: "plainly-visible-9" };
    await one.apply(["db/a"], { env });
    other.link(["db/a"]);
    await other.script({ env });
    const texts = (await sql("select query from pg_stat_statements"))
      .map(({ query }) => query)
      .join("\n");
    expect(texts).toContain(`alter role "${other.username}"`);
    for (const form of ["utf8", "hex", "base64"])
      expect(texts).not.toContain(Buffer.from(env.DB_PASSWORD).toString(form));
  });

  it("is out of a bare link's reach, while the other columns stay in it", async () => {
    const team = teamOn(backend());
    await team.apply([{ to: "db", access: "write" }]);
    await sql("create extension if not exists pg_stat_statements");
    const other = new pg.Client(backend().server.address);
    await other.connect();
    await other.query("create role victim password 'planted-secret'");
    const db = { type: "postgres", attributes: backend().attributes(team.username) };
    const server = await startStack(
      { components: { db }, links: fromMcp({ to: "db", access: "write" }) },
      team.env,
    );
    const routes = [
      "select query from pg_stat_statements",
      "select * from pg_stat_activity",
      "table pg_stat_statements",
      "select a from pg_stat_activity a",
      "select a.to_json from pg_stat_activity a",
      "select pg_catalog.pg_stat_activity::text from pg_stat_activity",
      "select pg_stat_statements(true)",
      "select e from pg_stat_statements s (a, b, c, d, e)",
      "select pg_stat_get_activity(null)",
      "select pg_stat_get_backend_activity(pg_stat_get_backend_idset())",
      "select 1 from pg_stat_activity natural join (select 'x' query) guess",
    ];
    for (const tool of ["pg_query", "pg_execute"]) {
      for (const route of routes)
        expect((await server.fail(tool, { sql: route })).error, route).toContain("credentials");
    }
    const counted =
      "select a.state, count(*) n from pg_stat_activity a where usename = 'postgres' group by 1 order by n";
    expect((await server.call("pg_query", { sql: counted })).rows).toContainEqual(["idle", 1]);
    const activity = await server.text("pg_activity", { include_idle: true });
    await other.end();
    expect(activity).toContain("create role victim password …");
    expect(activity).not.toContain("planted-secret");
  });
});

describe("a grant before the first migration", () => {
  it.each(["command", "script"])(
    "covers what the database's owner creates later, by %s",
    async (way) => {
      await sql(`create role owner_${way}`);
      const team = await teamWithDatabase(`owner owner_${way}`);
      team.link([{ to: "db/a", access: "write" }]);
      await (way === "script" ? team.script() : team.grant(["--apply"]));
      await sql(
        `set role owner_${way}; create schema app; create table app.later (id serial)`,
        team.stack,
      );
      expect(
        await as(team, "insert into app.later default values returning id", team.stack),
      ).toEqual([{ id: 1 }]);
      expect(await team.drift()).toEqual([]);
      expect((await team.grant()).code).toBe(0);
    },
  );

  it("shows in drift what a new role has created, and the next grant covers it", async () => {
    const team = await teamWithDatabase();
    await team.apply(["db/a"]);
    await sql(
      "create role migrator; grant create on schema public to migrator; set role migrator; create table late ()",
      team.stack,
    );
    expect(await team.drift()).toEqual([
      "db: missing_rights: The account cannot read db/a, as its links need: SELECT on public.late.",
    ]);
    await team.apply(["db/a"]);
    expect(await team.drift()).toEqual([]);
  });
});

it("takes back rights given by hand, by any grantor, in any database", async () => {
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  const who = team.username;
  await sql(
    `create role giver; alter role ${who} createdb; grant pg_write_all_data to ${who}; grant create on database db_b to ${who}`,
  );
  await sql(
    `grant update (n) on t to ${who}; grant select on t to ${who} with grant option; grant execute on function pg_read_file(text) to ${who}`,
    "db_a",
  );
  await sql(
    `grant select on t to giver with grant option; set role giver; grant select on t to ${who}; reset role;
    alter default privileges in schema public grant delete on tables to ${who}`,
    "db_d",
  );
  const drift = (await team.drift()).join("\n");
  expect(drift).toContain("can read a part of db that is not declared");
  expect(drift).not.toContain("db_d");
  const { texts } = await team.apply(["db/a"]);
  for (const right of [
    "CREATEDB",
    "pg_write_all_data",
    "UPDATE on public.t.n",
    "grant option",
    "pg_read_file",
    '"db_d"',
    "creates later",
  ]) {
    expect(texts).toContain(right);
  }
  expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
});

it("grants only a link's tables and columns, and names one that does not exist", async () => {
  const team = await teamWithDatabase();
  await sql(
    "create table open (id serial); create table part (id serial, shown int, hidden int); create table closed ()",
    team.stack,
  );
  await team.apply(["db/a"]);
  const link = { to: "db/a", access: "write", tables: { open: "all", part: ["shown"] } };
  await team.apply([link]);
  expect(
    await as(
      team,
      "insert into open default values; insert into part (shown) values (1) returning shown",
      team.stack,
    ),
  ).toEqual([{ shown: 1 }]);
  for (const text of ["select hidden from part", "table closed"])
    await expect(as(team, text, team.stack)).rejects.toThrow("denied");
  await team.script();
  expect((await team.grant()).code).toBe(0);
  team.link([{ ...link, tables: { absent: "all" } }]);
  expect(await team.grant(["--apply"])).toMatchObject({
    code: 1,
    fix: expect.stringContaining("Create the table public.absent"),
  });
  await expect(as(team, "table open", team.stack)).rejects.toThrow("denied");
});

it("warns of rights that come through PUBLIC, and leaves them", async () => {
  const team = await teamWithDatabase();
  await sql("create table t (n int); grant insert on t to public", team.stack);
  expect((await team.apply(["db/a"])).warnings).toEqual([
    expect.stringMatching(/PUBLIC.* write to db\/a: INSERT on public\.t/),
  ]);
  expect(await as(team, "insert into t values (1) returning n", team.stack)).toEqual([{ n: 1 }]);
});

it("never adopts an account that owns objects", async () => {
  const team = teamOn(backend());
  await sql(
    `create role ${team.username}; create schema ${team.username} authorization ${team.username}`,
  );
  team.link(["db/a"]);
  expect((await team.grant(["db", "--adopt", "--apply"])).reason).toContain("owns objects");
  await expect(team.script({ env: { GEN_STACK_ADOPT: "db" } })).rejects.toThrow("owns objects");
});

it.each(["command", "script"])(
  "recognises an account from the script that set no mark, by %s",
  async (way) => {
    const team = teamOn(backend());
    const role = `gen_stack_${team.stack.slice(1).padStart(16, "0")}`;
    await sql(
      `create role ${role}; create role ${team.username} login in role ${role}, pg_read_all_stats; grant select on t to ${role}`,
      "db_d",
    );
    team.link(["db/a"]);
    await (way === "script" ? team.script() : team.apply(["db/a"]));
    expect(await team.reach()).toEqual({ ...NOWHERE, a: "r" });
  },
);

it("works for an administrator who is no superuser, and names each membership that it lacks", async () => {
  await sql("create role managed login createrole password 'managed-secret'; create role app");
  const team = await teamWithDatabase("owner app");
  await sql("set role app; create table t (n int)", team.stack);
  const env = { GRANT_DB_USERNAME: "managed", GRANT_DB_PASSWORD: "managed-secret" };
  team.link([{ to: "db/a", access: "write" }]);
  const { code, fix } = await team.grant(["--apply"], { env });
  expect(code).toBe(1);
  const needed = fix.match(/GRANT .*?(?=\.)/g);
  expect(needed.toSorted()).toEqual([
    'GRANT "app" TO "managed"',
    'GRANT "pg_read_all_stats" TO "managed" WITH ADMIN OPTION',
  ]);
  await sql(needed.join(";"));
  expect((await team.grant(["--apply"], { env })).code).toBe(0);
  expect(await as(team, "insert into t values (1) returning n", team.stack)).toEqual([{ n: 1 }]);

  // Its REVOKE on a table that it does not own only warns.
  await sql(`grant select on t to public; grant insert on t to ${team.username}`, "db_c");
  expect(await team.grant(["--apply"], { env })).toMatchObject({
    code: 1,
    fix: expect.stringContaining("membership in postgres"),
  });
  await sql(`revoke all on t from public, ${team.username}`, "db_c");

  const isAlive = await backend().openSession(team);
  await team.apply([], { env });
  expect(await isAlive()).toBe(false);
});

it("leaves no wider access when it dies at any statement, and the next run finishes", {
  timeout: 300_000,
}, async () => {
  const cutter = await startCutter(
    backend().server.port,
    /\b(grant|revoke|create role|alter role|drop role) /,
  );
  const team = teamOn(backend());
  const attributes = { port: cutter.port };
  let cuts = 0;
  for (; ; cuts += 1) {
    cutter.cutAfter(Number.POSITIVE_INFINITY);
    await team.apply([{ to: "db/a", access: "write" }], { attributes });
    team.link(["db/b"], { attributes });
    cutter.cutAfter(cuts);
    const { code } = await team.grant(["--apply"]);
    expect([
      { ...NOWHERE, a: "rw" },
      { ...NOWHERE, b: "r" },
    ]).toContainEqual(await team.reach());
    cutter.cutAfter(Number.POSITIVE_INFINITY);
    await team.apply(["db/b"], { attributes });
    expect(await team.reach()).toEqual({ ...NOWHERE, b: "r" });
    if (code === 0) break;
  }
  cutter.close();
  expect(cuts).toBeGreaterThan(2);
});

it("keeps the administrator's code and variables out of the bundle and the output", async () => {
  const team = teamOn(backend());
  team.link(["db/a"]);
  for (const command of ["generate", "build"]) await team.repo.cli([command], { env: team.env });
  const bundle = readFileSync(team.repo.path(`build/${team.stack}/server.mjs`), "utf8");
  expect(bundle.includes("pg_auth_members")).toBe(true);
  expect(
    bundle.match(/GRANT_\w+_PASSWORD|alter default privileges|comment on role/)?.[0],
  ).toBeUndefined();
  expect(JSON.stringify(team.repo.snapshot())).not.toContain("GRANT_DB");
});
