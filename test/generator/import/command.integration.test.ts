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

Then move agents from the application's account to one of their own:
  1. In stacks/shop.yaml, set these attributes of db:
     username: agent_db_shop
     password: \${DB_AGENT_PASSWORD}
  2. Set these variables:
     DB_AGENT_PASSWORD  a new password
     GRANT_DB_USERNAME  shop
     GRANT_DB_PASSWORD  as POSTGRES_PASSWORD of the service db
  3. Make the account:
     gen-stack generate
     gen-stack grant shop db --apply -e .env
`);
  const [first, second] = stdout.split("Then move");
  const follow = async (steps, env) => {
    for (const [, command] of steps.matchAll(/gen-stack (.*)/g)) {
      expect(await repo.cli(command.split(" "), { env })).toMatchObject({ code: 0 });
    }
    const query = '{"sql": "select id, current_user from orders"}';
    const called = await repo.cli(["call", "shop", "pg_query", query, "-e", ".env"], { env });
    return JSON.parse(called.stdout).rows;
  };
  expect(await follow(first)).toEqual([[7, "shop"]]);

  const edited = repo
    .read("stacks/shop.yaml")
    .replace(/username: .*/, /username: .*/.exec(second)[0])
    .replace(/password: .*/, /password: .*/.exec(second)[0]);
  repo.write("stacks/shop.yaml", edited);
  const own = { DB_AGENT_PASSWORD: "own", GRANT_DB_USERNAME: "shop", GRANT_DB_PASSWORD: PASSWORD };
  expect(await follow(second, own)).toEqual([[7, "agent_db_shop"]]);
});

it("reads a managed database through the application's DATABASE_URL", async () => {
  const postgres = await startPostgres();
  await postgres.sql(`create role app login password '${PASSWORD}'`);
  const repo = createRepo({
    "compose.yaml": { services: { api: { build: ".", environment: ["DATABASE_URL"] } } },
  });
  await repo.cli(["import", ".", "--name", "shop"]);
  await repo.cli(["generate"]);
  const login = `app:${encodeURIComponent(PASSWORD)}`;
  const env = { DATABASE_URL: `postgres://${login}@127.0.0.1:${postgres.port}/postgres` };
  const query = '{"sql": "select current_user"}';
  const { stdout } = await repo.cli(["call", "shop", "pg_query", query], { env });
  expect(JSON.parse(stdout).rows).toEqual([["app"]]);
});

it("prints a Compose command whose paths start at the working directory", async () => {
  const repo = createRepo({
    "my infra/compose.yaml": { services: { db: { image: "postgres" } } },
    "tools/agents/.keep": "",
  });
  const { stdout } = await repo.cli(["--root", "tools/agents", "import", "my infra"]);
  const override = "tools/agents/compose.my-infra-ports.yaml";
  expect(stdout).toContain(`docker compose -f 'my infra/compose.yaml' -f ${override} up -d db\n`);
  expect(repo.has(override)).toBe(true);
});

it("reads standard input, and names the stack after the namespace", async () => {
  const repo = createRepo();
  const input = "kind: Pod\nmetadata: { name: api }\nspec: { containers: [{ image: api }] }";
  await repo.cli(["import", "-", "-n", "shop"], { input });
  expect(repo.read("stacks/shop.yaml")).toContain("namespace: shop");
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
  [["-"], 1, "The input is empty"],
  [["compose.yaml", "-n", "A.b"], 2, "cannot be a namespace"],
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
