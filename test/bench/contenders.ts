import { stringify } from "yaml";
import { newerNode } from "../support/outside-tools.ts";
import { CLI, createRepo, mustRun } from "../support/repo.ts";
import { installPeers, VERSIONS } from "./peers.ts";

export const KEY = "bench-api-key-0123456789";
export const ACCOUNT = { user: "agent", password: "bench-password-1", database: "shop" };

/**
 * Each server, ours first: how to start it, its SQL tool, and how to read rows from a result. Ours
 * runs with every guard on. The peers run with none, which is their fastest.
 */
export async function contendersAt(port) {
  const [installed, node] = [await installPeers(), await newerNode()];
  return [
    await genStack(port),
    toolbox(installed, port),
    ...VERSIONS.dbhub.map((version) => dbhub(installed, node, version, port)),
  ];
}

async function genStack(port) {
  const attributes = { host: "127.0.0.1", port, username: ACCOUNT.user, password: "${PASSWORD}" };
  const sub_components = { [ACCOUNT.database]: { type: "database" } };
  const repo = createRepo({
    "stacks/s.yaml": {
      components: { db: { type: "postgres", attributes, sub_components } },
      links: [{ from: "mcp", to: `db/${ACCOUNT.database}` }],
    },
  });
  for (const command of ["generate", "build"]) {
    await mustRun(process.execPath, [CLI, command], { cwd: repo.root });
  }
  return {
    name: "gen-stack",
    cwd: repo.root,
    command: [process.execPath, repo.path("build/s/server.mjs")],
    env: { PASSWORD: ACCOUNT.password, MCP_API_KEY: KEY, MCP_AUDIT_FILE: repo.path("audit.jsonl") },
    key: KEY,
    stdio: [],
    http: (on) => ["--http", "--port", `${on}`],
    tool: "pg_query",
    rowsOf: ({ content }) => JSON.parse(content[0].text).rows,
  };
}

function toolbox(installed, port) {
  const source = { kind: "source", name: "db", type: "postgres", host: "127.0.0.1", port };
  const tool = { kind: "tool", name: "execute_sql", type: "postgres-execute-sql", source: "db" };
  const documents = [
    { ...source, ...ACCOUNT },
    { ...tool, description: "Runs SQL." },
  ];
  const repo = createRepo({ "tools.yaml": documents.map((each) => stringify(each)).join("---\n") });
  // Its telemetry is exported only where a --telemetry flag asks.
  const flags = ["--config", "tools.yaml", "--disable-version-check", "--log-level", "ERROR"];
  const binary = `@toolbox-sdk/server-${process.platform}-${process.arch}/bin/toolbox`;
  return {
    name: `MCP Toolbox ${VERSIONS.toolbox}`,
    cwd: repo.root,
    command: [installed(binary), ...flags],
    env: {},
    stdio: ["--stdio"],
    http: (on) => ["--address", "127.0.0.1", "--port", `${on}`],
    tool: "execute_sql",
    rowsOf: ({ content }) => content.map(({ text }) => Object.values(JSON.parse(text))),
  };
}

function dbhub(installed, node, version, port) {
  const { user, password, database } = ACCOUNT;
  const DSN = `postgres://${user}:${password}@127.0.0.1:${port}/${database}?sslmode=disable`;
  return {
    name: `DBHub ${version}`,
    cwd: createRepo().root,
    command: [node, installed(`dbhub-${version}/dist/index.js`)],
    env: { DSN, DBHUB_HOST: "127.0.0.1" },
    stdio: ["--transport", "stdio"],
    http: (on) => ["--transport", "http", "--port", `${on}`],
    tool: "execute_sql",
    rowsOf: ({ content }) => JSON.parse(content[0].text).data.statements[0].rows.map(Object.values),
  };
}
