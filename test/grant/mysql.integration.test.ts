import { expect, it } from "vitest";
import { startStack } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";
import { onMysql } from "./backends.ts";
import { describeMysqlGrant } from "./mysql-suite.ts";
import { describeGrant } from "./suite.ts";
import { teamOn } from "./team.ts";

const backend = describeGrant(onMysql, { seed: 2 });
describeMysqlGrant(backend);

it("puts the password in no statement, by command or by script", async () => {
  const { sql } = backend().server;
  await sql("set global log_output = 'TABLE', global general_log = on");
  const [one, other] = [teamOn(backend()), teamOn(backend())];
  const env = { DB_PASSWORD: "plainly-visible-9" };
  await one.apply(["db/a"], { env });
  other.link(["db/a"]);
  await other.script({ env });
  const texts = await sql(`set global general_log = off; select argument from mysql.general_log;
    select query_sample_text from performance_schema.events_statements_summary_by_digest`);
  expect(texts).toContain("@gen_stack_sha2");
  for (const form of ["utf8", "hex", "base64"])
    expect(texts).not.toContain(Buffer.from(env.DB_PASSWORD).toString(form));
});

it("keeps statement text out of a bare link's reach, and the other statistics in it", async () => {
  const team = teamOn(backend());
  const link = { to: "db", access: "write" };
  await team.apply([link]);
  const db = { type: "mysql", attributes: backend().attributes(team.username) };
  const server = await startStack({ components: { db }, links: fromMcp(link) }, team.env);
  const routes = [
    { sql: "select query_sample_text from performance_schema.events_statements_summary_by_digest" },
    { sql: "select * from `performance_schema` . `user_variables_by_thread`" },
    { sql: "select * from prepared_statements_instances", database: "performance_schema" },
    { sql: "select * from performance_schema.threads" },
    { sql: "select * from sys.x$session" },
    { sql: "select * from sys.innodb_lock_waits" },
    { sql: "select * from information_schema.PROCESSLIST" },
    { sql: "show full processlist" },
  ];
  for (const route of routes)
    expect((await server.fail("mysql_query", route)).error, route.sql).toContain("credentials");
  const copy =
    "insert into db_a.t select length(sql_text) from performance_schema.events_statements_history";
  expect((await server.fail("mysql_execute", { sql: copy })).error).toContain("credentials");
  const uptime =
    "select count(*) from performance_schema.global_status where variable_name = 'Uptime'";
  expect((await server.call("mysql_query", { sql: uptime })).rows).toEqual([[1]]);
});

it("grants the database of that very name with partial_revokes on", async () => {
  const { sql } = backend().server;
  await sql("set global partial_revokes = on");
  const team = teamOn(backend());
  await team.apply(["db/a"]);
  expect((await team.reach()).a).toBe("r");
  await team.script();
  expect((await team.grant()).status).toBe("in_step");
});
