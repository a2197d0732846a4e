import { expect, it } from "vitest";
import { startPostgres } from "../../support/backends/postgres.ts";
import { createRepo } from "../../support/repo.ts";
import { PASSWORD } from "../secrets/sample.ts";

const compose = (port = 5432) => `name: shop
services:
  db:
    image: postgres:17
    ports: ["${port}:5432"]
    environment:
      POSTGRES_USER: shop
      POSTGRES_PASSWORD: \${DB_PASSWORD}
      POSTGRES_DB: orders
`;

it("gets from a Compose file to rows with the commands that it prints", async () => {
  const postgres = await startPostgres();
  await postgres.sql(`create role shop superuser login password '${PASSWORD}'`);
  await postgres.sql("create database orders");
  await postgres.sql("create table orders as select 7 as id", "orders");
  const env = `DB_PASSWORD=${PASSWORD}\n`;
  const repo = createRepo({ "compose.yaml": compose(postgres.port), ".env": env });

  const { stdout } = await repo.cli(["import", "compose.yaml"]);
  expect(stdout).toBe(`created  stacks/shop.yaml: 1 component
Agents can read db/orders.

Next:
  gen-stack generate
  gen-stack call shop pg_list_databases -e .env
`);
  for (const [, command] of stdout.matchAll(/gen-stack (.*)/g)) {
    expect(await repo.cli(command.split(" "))).toMatchObject({ code: 0 });
  }
  const query = '{"sql": "select id from orders"}';
  const called = await repo.cli(["call", "shop", "pg_query", query, "--env-file", ".env"]);
  expect(JSON.parse(called.stdout).rows).toEqual([[7]]);
});

it("suggests a call on the instance whose variables are set", async () => {
  const second = '  other: { image: postgres, ports: ["5433:5432"] }';
  const { stdout } = await createRepo({ "c.yaml": compose() + second }).cli(["import", "c.yaml"]);
  expect(stdout).toContain(`call shop pg_list_databases '{"instance": "other"}'`);
});

it("says which variables to set, and points the editor to the schema if there is one", async () => {
  const repo = createRepo({ "compose.yaml": compose(), "stacks/stack.schema.json": "{}" });
  const { stdout } = await repo.cli(["import", "compose.yaml", "--name", "mine"]);
  expect(stdout).toContain(
    "Set these variables:\n  DB_PASSWORD  as POSTGRES_PASSWORD of the service db",
  );
  expect(repo.read("stacks/mine.yaml")).toMatch(
    /^# yaml-language-server: \$schema=stack\.schema\.json\n/,
  );
});

it.each([
  ["stacks/shop.yaml", "not: [a stack"],
  ["stacks/team/other.yml", "name: Shop"],
])("overwrites and doubles nothing when %s exists", async (path, text) => {
  const repo = createRepo({ "compose.yaml": compose(), [path]: text });
  const { code, stderr } = await repo.cli(["import", "compose.yaml"]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining(`${path}: error: The name shop is taken`),
  ]);
  expect(Object.values(repo.snapshot("stacks"))).toEqual([text]);
});

it.each([
  [["compose.yaml", "--name", "../up"], 2, "cannot be a stack's name"],
  [["gone.yaml"], 1, "does not exist"],
  [["broken.yaml"], 1, "broken.yaml:3:1: error: YAML does not allow a tab"],
])("writes nothing for %j", async (args, exit, expected) => {
  const broken = "services:\n  db:\n\tcommand: hunter2";
  const repo = createRepo({ "compose.yaml": compose(), "broken.yaml": broken });
  const { code, stderr } = await repo.cli(["import", ...args]);
  expect([code, stderr, repo.has("stacks")]).toEqual([
    exit,
    expect.stringContaining(expected),
    false,
  ]);
  expect(stderr).not.toContain("hunter2");
});
