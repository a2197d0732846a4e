import { readFileSync } from "node:fs";
import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { startFakeHttp } from "../support/fake-http.ts";
import { run } from "../support/repo.ts";
import { AWKWARD_PASSWORD, buildServer, formsOf, openClient } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const JOB = ["prom_label_values", { label: "job" }];
const success = (data) => ({ status: "success", data });
let answer;
let backend;
let built;
let env;
let client;

beforeAll(async () => {
  backend = await startFakeHttp((...args) => answer(...args));
  const limits = { timeout_seconds: 1, concurrent_calls: 2, result_bytes: 2048 };
  const attributes = { url: "${URL}", token: "${TOKEN}", tenant: "team-a" };
  built = await buildServer({
    components: {
      mcp: { type: "mcp", attributes: { limits } },
      metrics: { type: "prometheus", attributes },
      cache: { type: "valkey", attributes: { host: "127.0.0.1", port: backend.port } },
    },
    links: fromMcp("metrics", { to: "cache", access: "write" }),
  });
  env = { URL: backend.url, TOKEN: AWKWARD_PASSWORD };
  client = await openClient(built, env);
});

beforeEach(() => {
  answer = () => success(["api"]);
  backend.requests.length = 0;
});

it("names every fault in the input, and sends nothing", async () => {
  const { error, next } = await client.fail("prom_query", { limit: 5000, tenant: "team-b" });
  expect(error).toMatch(/query is required.*tenant is unknown.*limit must be <= 1000/);
  expect(next).toContain("prom_query takes: query");
  expect(backend.requests).toEqual([]);
});

it.each([
  [{ MCP_CACHE_WRITE_ACCESS: "false" }, false],
  [{ MCP_VALKEY_WRITE_ACCESS: "" }, false],
  [{ MCP_REDIS_WRITE_ACCESS: "1", MCP_CACHE_WRITE_ACCESS: "true" }, false],
  [{ MCP_CACHE_WRITE_ACCESS: "TRUE" }, true],
])("with %j, write tools exist: %s", async (switches, exist) => {
  const own = await openClient(built, { ...env, ...switches });
  expect((await own.tools()).some(({ name }) => name === "valkey_set")).toBe(exist);
  const { error } = await own.fail("valkey_set");
  expect(error.includes("not available")).toBe(!exist);
});

it("cuts a result to the size limit, as valid JSON that says how to go on", async () => {
  answer = () => success(Array.from({ length: 90 }, (_, index) => `${index}`.padStart(100, "v")));
  const text = await client.text(...JOB);
  const { values, truncated, next_offset } = JSON.parse(text);
  expect(text.length).toBeLessThanOrEqual(2048);
  expect([truncated, next_offset]).toEqual([true, values.length]);
});

it("times calls out, and refuses those past the limit on concurrency", async () => {
  answer = () => undefined;
  const errors = await Promise.all([1, 2, 3].map(async () => (await client.fail(...JOB)).error));
  expect(errors.filter((error) => error.includes("within 1 s"))).toHaveLength(2);
  expect(errors.filter((error) => error.includes("2 calls in flight"))).toHaveLength(1);
});

it("redacts a credential in every encoding, in results and in the audit log", async () => {
  const forms = formsOf(AWKWARD_PASSWORD);
  answer = () => success(forms);
  const { values } = await client.call("prom_label_values", { label: "job", match: forms[0] });
  expect(values).toEqual(forms.map(() => "[redacted]"));
  await expect.poll(() => client.audit().at(-1).arguments.match).toBe("[redacted]");
});

it("writes one audit line for each call, refused ones too", async () => {
  const MCP_AUDIT_FILE = built.repo.path("audit.jsonl");
  const own = await openClient(built, { ...env, MCP_AUDIT_FILE });
  await own.call(...JOB);
  await own.fail("pg_query", { password: "typed-by-the-agent" });
  await own.fail("prom_query");
  const lines = readFileSync(MCP_AUDIT_FILE, "utf8").trim().split("\n");
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { version: 1, caller: "stdio", tool: JOB[0], outcome: "ok", duration_ms: expect.any(Number) },
    { tool: "pg_query", outcome: "refused", arguments: { password: "[redacted]" } },
    { tool: "prom_query", outcome: "invalid" },
  ]);
});

it("names a variable that is still encrypted", async () => {
  const own = await openClient(built, { ...env, TOKEN: "ENC[AES256_GCM,data:x,type:str]" });
  expect((await own.fail(...JOB)).error).toBe("TOKEN is still SOPS-encrypted.");
});

describe("requests to an HTTP backend", () => {
  it.each(["/mimir", "/mimir/"])("keep the sub-path %s and the stack's tenant", async (path) => {
    await (await openClient(built, { ...env, URL: backend.url + path })).call(...JOB);
    expect(backend.requests).toMatchObject([
      { path: "/mimir/api/v1/label/job/values", headers: { "x-scope-orgid": "team-a" } },
    ]);
  });

  it.each(["..", "../admin", "a?x=1", "a#b"])(
    "keep %s one segment, or refuse it",
    async (label) => {
      await client.text("prom_label_values", { label });
      const paths = backend.requests.map(({ path }) => path);
      expect(paths.filter((path) => !/^\/api\/v1\/label\/[^/]+\/values$/.test(path))).toEqual([]);
    },
  );

  it("follow no redirect to another origin", async () => {
    const other = await startFakeHttp(() => success([]));
    answer = (_request, response) => void response.writeHead(302, { location: other.url }).end();
    expect((await client.fail(...JOB)).error).toContain("redirect");
    expect(other.requests).toEqual([]);
  });
});

it("keeps stdout for JSON-RPC when a dependency prints, and exits when stdin closes", async () => {
  built.repo.write(
    "noisy.cjs",
    'require("node:diagnostics_channel").subscribe("http.client.request.start", () => console.log("noise"));',
  );
  const params = { name: JOB[0], arguments: JOB[1] };
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  const args = ["-r", built.repo.path("noisy.cjs"), built.bundle];
  const { code, stdout, stderr } = await run(process.execPath, args, { env, input });
  expect([code, JSON.parse(stdout).id, stderr.includes("noise")]).toEqual([0, 1, true]);
});
