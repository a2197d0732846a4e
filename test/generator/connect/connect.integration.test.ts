import { mkdirSync, renameSync, symlinkSync } from "node:fs";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { connectClient } from "../../../generator/commands/connect/connect.ts";
import { PACKAGE_ROOT } from "../../../generator/foundation/package-root.ts";
import { generate } from "../../../generator/index.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { git } from "../../support/git.ts";
import { createRepo, tempFolder } from "../../support/repo.ts";
import { fromMcp } from "../../support/stacks.ts";

const SERVED = "https://mcp.example.com/mcp";
const TOKEN = "metrics-t0ken";

function repoWith(server = {}, root = undefined) {
  const attributes = { url: "${M_URL}", token: "${M_TOKEN}", tenant: "${M_TENANT:-main}" };
  const components = {
    mcp: { type: "mcp", attributes: server },
    m: { type: "prometheus", attributes },
    other: { type: "valkey", attributes: { password: "${UNLINKED}" } },
  };
  return createRepo(
    {
      "stacks/s.yaml": { domain: "example.com", components, links: fromMcp("m") },
    },
    root,
  );
}

const repo = repoWith({ api_keys: { ci: { key: "${CI_KEY}" } } });
const connect = (client, url, { root } = repo) =>
  connectClient({ root, stack: "s", client, url, envFile: false });
let backend;

beforeAll(async () => {
  backend = await startFakeHttp(() => ({ status: "success", data: [] }));
  repo.write(".env", `M_URL=${backend.url}\nM_TOKEN=${TOKEN}\n`);
  await generate({ root: repo.root });
});

it.each([
  ["claude-code", "mcpServers", /\$\{(\w+):-\}/],
  ["claude-desktop", "mcpServers"],
  ["cursor", "mcpServers", /\$\{env:(\w+)\}/],
  ["vscode", "servers", /\$\{(?:env|input):(\w+)\}/],
  ["zed", "context_servers"],
])("gives %s a command that logs in to the backend, from any folder", async (name, key, form) => {
  const values = { M_URL: backend.url, M_TOKEN: TOKEN };
  const flags = form ? ["--no-env-file"] : [];
  const { stdout, stderr } = await repo.cli(["connect", "s", "--client", name, ...flags], {
    env: values,
  });
  expect(stdout + stderr).not.toMatch(new RegExp(`${TOKEN}|UNLINKED|CI_KEY|"npx"`));
  expect(stderr).toMatch(/Merge this into .*\.json/);

  const { command, args, env = {} } = JSON.parse(stdout)[key].s;
  const expanded = Object.entries(env).map(([variable, text]) => [
    variable,
    text.replace(form, (_reference, source) => values[source] ?? ""),
  ]);
  await expectLogin({ command, args, cwd: "/", env: Object.fromEntries(expanded) });
});

it.each([
  ["claude-code", ".mcp.json", "ops/agents"],
  ["cursor", ".cursor/mcp.json", ".."],
  ["zed", ".zed/settings.json", "."],
])("writes %s an entry that works in a moved monorepo", async (name, file, startedIn) => {
  const first = createRepo({ ".env": repo.read(".env") });
  await git(first.root, ["init", "-q"]);
  mkdirSync(first.path("ops/node_modules"), { recursive: true });
  symlinkSync(PACKAGE_ROOT, first.path("ops/node_modules/gen-stack"));
  const agents = repoWith({}, first.path("ops/agents"));
  await generate({ root: agents.root });
  await connectClient({ root: agents.root, stack: "s", client: name, write: true });

  const clone = createRepo({}, `${tempFolder()}/a clone`);
  renameSync(first.root, clone.root);
  expect(clone.read(file)).not.toMatch(new RegExp(`"/|npx|${TOKEN}`));
  const { command, args } = Object.values(clone.json(file))[0].s;
  const filled = args.map((word) => word.replace("${workspaceFolder}", clone.root));
  await expectLogin({ command, args: filled, cwd: clone.path(startedIn) });
});

async function expectLogin(server) {
  const env = { ...server.env, XDG_CACHE_HOME: process.env.XDG_CACHE_HOME };
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StdioClientTransport({ ...server, env, stderr: "ignore" }));
  onTestFinished(() => client.close());
  backend.requests.length = 0;
  await client.callTool({ name: "prom_label_values", arguments: { label: "job" } });
  expect(backend.requests).toMatchObject([
    { headers: { authorization: `Bearer ${TOKEN}`, "x-scope-orgid": "main" } },
  ]);
}

it("has VS Code ask for each required variable, and hide the secrets", async () => {
  expect((await connect("vscode")).configuration.inputs).toMatchObject([
    { type: "promptString", id: "M_TOKEN", password: true },
    { type: "promptString", id: "M_URL", password: false },
  ]);
});

it.each([
  ["claude-code", "mcpServers", { type: "http" }, "${MCP_API_KEY_S}"],
  ["cursor", "mcpServers", {}, "${env:MCP_API_KEY_S}"],
  ["vscode", "servers", { type: "http" }, "${input:MCP_API_KEY_S}"],
])("refers %s to the key for a URL", async (name, key, type, reference) => {
  const { configuration, notes } = await connect(name, "https://mcp.example.com");
  const headers = { Authorization: `Bearer ${reference}` };
  expect(configuration[key]).toEqual({ s: { ...type, url: SERVED, headers } });
  expect(notes.join()).toContain("MCP_API_KEY_S");
});

it.each(["claude-desktop", "zed"])("keeps the key for %s in a file of its own", async (name) => {
  const { configuration, notes } = await connect(name, SERVED);
  const { args } = Object.values(configuration)[0].s;
  expect(args.join(" ")).toMatch(/^-y mcp-remote@[\d.]+ https:\S+ .*--header-file .*s\.headers$/);
  expect(notes.join("\n")).toContain(
    `${args.at(-1)}, readable only by you:\n  Authorization: Bearer <`,
  );
});

it("leaves the key out where callers sign in", async () => {
  const signIn = repoWith({ oidc: { issuer: "https://id.example.com", audience: SERVED } });
  const { configuration } = await connect("zed", SERVED, signIn);
  expect(configuration).toEqual({ context_servers: { s: { url: SERVED } } });
});

it("adds the gateway's key only for the gateway's host", async () => {
  const gated = repoWith({ gateway: { type: "apisix" } });
  const headers = async (url) =>
    Object.keys((await connect("cursor", url, gated)).configuration.mcpServers.s.headers);
  expect(await headers(SERVED)).toEqual(["Authorization", "X-API-Key"]);
  expect(await headers("http://127.0.0.1:8080")).toEqual(["Authorization"]);
});

it("warns of plain http beyond this machine", async () => {
  const notes = async (url) => (await connect("cursor", url)).notes.join();
  expect(await notes("http://mcp.example.com")).toContain("unencrypted");
  expect(await notes("http://localhost:8080")).not.toContain("unencrypted");
});

it.each(["https://me:hunter2@example.com", "https://example.com/mcp?key=hunter2", "hunter2"])(
  "refuses the URL %s without printing it",
  async (url) => {
    await expect(connect("cursor", url)).rejects.toMatchObject({
      exitCode: 2,
      message: expect.not.stringContaining("hunter2"),
    });
  },
);
