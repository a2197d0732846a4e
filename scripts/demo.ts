// A tour against a real, embedded Postgres. It works in a temporary copy of the example stack.
import { cpSync, readFileSync, rmSync } from "node:fs";
import { connect } from "../generator/bundle/client/connect.ts";
import { startPostgres } from "../test/support/backends/postgres.ts";
import setUp from "../test/support/global-setup.ts";
import { CLI, createRepo, mustRun } from "../test/support/repo.ts";

const STACK = "stacks/shop.yaml";
const PASSWORD = "demo-only-password";
const SAMPLE = `
  create table orders (id serial primary key, status text, total numeric);
  insert into orders (status, total)
  select (array['paid', 'shipped', 'refunded'])[1 + n % 3], n * 1.25 from generate_series(1, 300) n;
  create role agent login password '${PASSWORD}';
  grant select on orders to agent;`;

const cleanUp = setUp();
const repo = createRepo();
cpSync(STACK, repo.path(STACK));

function heading(text: string): void {
  console.log(`\n== ${text}`);
}

async function genStack(...args: string[]): Promise<void> {
  console.log(`$ gen-stack ${args.join(" ")}`);
  process.stdout.write(await mustRun(process.execPath, [CLI, ...args], { cwd: repo.root }));
}

async function askAsAnAgent(port: number): Promise<void> {
  const env = { DB_HOST: "127.0.0.1", DB_PORT: `${port}`, DB_PASSWORD: PASSWORD };
  const bundle = repo.path("build/shop/server.mjs");
  const client = await connect("2025", { bundle, env, stderr: () => {} });
  const ask = async (
    succeeds: boolean,
    tool: string,
    input: Record<string, unknown>,
  ): Promise<void> => {
    const { isError, text } = await client.call(tool, input);
    console.log(`> ${tool} ${JSON.stringify(input)}\n${text}`);
    if (isError === succeeds) throw new Error("That is not the answer that the demo expects.");
  };
  try {
    heading("An MCP client asks a question");
    const sql = "select status, count(*), sum(total) from orders group by 1 order by 1";
    await ask(true, "pg_query", { sql });
    heading("A write is refused, and so is the database that has no link");
    await ask(false, "pg_query", { sql: "delete from orders" });
    await ask(false, "pg_execute", { sql: "delete from orders" });
    await ask(false, "pg_query", { sql: "select 1", database: "billing" });
  } finally {
    await client.close();
  }
}

async function removeLink(): Promise<void> {
  heading("Remove the link from mcp to the cache");
  const measure = (): string => {
    const bundle = readFileSync(repo.path("build/shop/server.mjs"));
    const { tools, credentials, egress } = repo.json("generated/shop/access.json");
    const variables = credentials.map((each: { variable: string }) => each.variable);
    const reach = egress.map((each: { to: string }) => each.to);
    return `${tools.length} tools; ${variables.join(", ")}; reaches ${reach.join(", ")}; ${bundle.length >> 10} KB`;
  };
  const before = measure();
  repo.write(STACK, repo.read(STACK).replace(/.*from: mcp, to: cache.*\n/, ""));
  rmSync(repo.path("build"), { recursive: true });
  await genStack("generate");
  await genStack("build");
  console.log(`before: ${before}\nafter:  ${measure()}`);
}

heading("Start Postgres with sample data");
const postgres = await startPostgres();
try {
  await postgres.sql("create database orders");
  await postgres.sql("create database billing");
  await postgres.sql(SAMPLE, "orders");
  console.log(`It has the databases orders and billing, on port ${postgres.port}.`);

  heading(`Generate, build and verify ${STACK}`);
  for (const command of ["generate", "build", "verify"]) await genStack(command);
  await askAsAnAgent(postgres.port);
  await removeLink();
} finally {
  await postgres.stop();
  cleanUp();
}
