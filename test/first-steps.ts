import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect } from "vitest";
import { parse } from "yaml";
import { ADMIN_PASSWORD, startPostgres } from "./support/backends/postgres.ts";
import { blocksOf } from "./support/docs.ts";
import { git } from "./support/git.ts";
import { mustRun } from "./support/repo.ts";

const FOLDER = "services/shop";
const COMPOSE = `services:
  api:
    build: .
    environment:
      DATABASE_URL: postgres://postgres:\${POSTGRES_PASSWORD}@db/orders
  db:
    image: postgres:18
    environment:
      POSTGRES_DB: orders
      POSTGRES_PASSWORD: \${POSTGRES_PASSWORD}
`;

/**
 * Types the README's commands in a monorepo that has gen-stack installed at its top, and reads rows
 * through the entry that they write. A Postgres on the override's port stands in for the container.
 */
export async function followTheReadme(monorepo) {
  const postgres = await startPostgres();
  const client = new Client({ name: "test", version: "0" });
  try {
    await postgres.sql("create database orders");
    await postgres.sql("create table items as select 7 as id", "orders");
    await git(monorepo.root, ["init", "-q"]);
    monorepo.write(`${FOLDER}/compose.yaml`, COMPOSE);
    const secrets = `POSTGRES_PASSWORD=${ADMIN_PASSWORD}\n`;
    monorepo.write(`${FOLDER}/.env`, secrets);

    const [importing, ...rest] = blocksOf("README.md").flatMap(
      ({ text }) => text.match(/^npx gen-stack .*/gm) ?? [],
    );
    const options = { cwd: monorepo.path(FOLDER), env: { npm_config_yes: "false" } };
    const printed = await mustRun("sh", ["-ec", importing], options);
    const [, override] = /docker compose -f compose\.yaml -f (\S+) up -d/.exec(printed);
    const { ports } = parse(monorepo.read(`${FOLDER}/${override}`)).services.db;
    expect(ports).toEqual([expect.stringMatching(/^127\.0\.0\.1:\$\{DB_HOST_PORT:-\d+}:5432$/)]);

    // Set only now, because import leaves alone a variable that .env already has.
    monorepo.write(`${FOLDER}/.env`, `${secrets}DB_HOST_PORT=${postgres.port}\n`);
    await mustRun("sh", ["-ec", rest.join("\n")], options);

    expect(monorepo.read(".mcp.json")).not.toContain(monorepo.root);
    const entry = monorepo.json(".mcp.json").mcpServers.shop;
    await client.connect(
      new StdioClientTransport({ ...entry, cwd: monorepo.root, stderr: "ignore" }),
    );
    const { content } = await client.callTool({
      name: "pg_query",
      arguments: { sql: "table items" },
    });
    expect(JSON.parse(content[0].text).rows).toEqual([[7]]);
  } finally {
    await client.close();
    await postgres.stop();
  }
}
