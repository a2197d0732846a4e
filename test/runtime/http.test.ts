import { writeFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { buildServer, openClient } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const LIST = { jsonrpc: "2.0", id: 1, method: "tools/list" };
const VALUES = { status: "success", data: ["api"] };
const held = [];
let built;
let server;

beforeAll(async () => {
  const { url } = await startFakeHttp(({ path }, response) =>
    path.includes("slow") ? void held.push(response) : VALUES,
  );
  built = await buildServer({
    domain: "shop.example.com",
    components: {
      mcp: { type: "mcp", attributes: { origins: ["https://app.example.com"] } },
      metrics: { type: "prometheus", attributes: { url } },
    },
    links: fromMcp("metrics"),
  });
  server = await serveHttp(built);
});

it.each(["2025", "2026"])("serves the official %s client", async (era) => {
  const client = await openClient(server, {}, era);
  expect((await client.call("prom_label_values", { label: "job" })).values).toEqual(["api"]);
});

it("answers hand-typed curl with plain JSON, with or without the session id", async () => {
  const params = { protocolVersion: "2025-03-26" };
  const first = await server.send("/mcp", { body: { ...LIST, method: "initialize", params } });
  expect(first.headers["content-type"]).toBe("application/json");
  expect(first.json().result.protocolVersion).toBe("2025-03-26");
  for (const headers of [{ "mcp-session-id": first.headers["mcp-session-id"] }, {}]) {
    const result = await server.call("prom_label_values", { label: "job" }, { headers });
    expect(result.values).toEqual(["api"]);
  }
});

it("refuses to start with no key", async () => {
  await expect(serveHttp(built, { MCP_API_KEY: "" })).rejects.toThrow(/with 1: .*needs a key/);
});

it.each([
  ["no key", "/mcp", { body: LIST, key: "" }, 401],
  ["a wrong key", "/mcp", { body: LIST, key: "wrong" }, 401],
  ["metrics with no key", "/metrics", { key: "" }, 401],
  ["GET /mcp", "/mcp", {}, 405],
  ["broken JSON", "/mcp", { body: "{" }, 400],
  ["a body over 4 MB", "/mcp", { body: " ".repeat(4_200_000) }, 413],
  [
    "a notification",
    "/mcp",
    { body: { jsonrpc: "2.0", method: "notifications/initialized" } },
    202,
  ],
  ["a probe by the pod's address", "/health", { key: "", headers: { host: "10.1.2.3:8080" } }, 200],
  ["/mcp by the pod's address", "/mcp", { body: LIST, headers: { host: "10.1.2.3:8080" } }, 403],
  ["the Service's name", "/mcp", { body: LIST, headers: { host: "s-mcp.mcp.svc:8080" } }, 200],
  ["the public name", "/mcp", { body: LIST, headers: { host: "mcp.shop.example.com" } }, 200],
  ["another origin", "/mcp", { body: LIST, headers: { origin: "https://other.example" } }, 403],
])("answers %s", async (_what, path, options, status) => {
  expect((await server.send(path, options)).status).toBe(status);
});

it("answers a CORS preflight for a configured origin, with no key", async () => {
  const headers = { origin: "https://app.example.com" };
  const reply = await server.send("/mcp", { method: "OPTIONS", key: "", headers });
  expect([reply.status, reply.headers["access-control-allow-origin"]]).toEqual([
    204,
    headers.origin,
  ]);
});

it("counts calls by tool and outcome, and gives unknown names no series of their own", async () => {
  await server.call("prom_query");
  await server.call("made_up");
  const { text } = await server.send("/metrics");
  expect(text).toContain('mcp_tool_calls_total{tool="prom_query",outcome="invalid"} 1');
  expect(text).toContain('mcp_tool_calls_total{tool="unknown",outcome="refused"} 1');
});

it("takes a rotated key with no restart, whatever MCP_PORT says", async () => {
  const file = built.repo.path("key");
  writeFileSync(file, "first-key\n");
  const own = await serveHttp(built, { MCP_API_KEY_FILE: file, MCP_PORT: "tcp://10.0.0.1:80" });
  const status = async (key) => (await own.send("/mcp", { body: LIST, key })).status;
  expect(await status("first-key")).toBe(200);
  writeFileSync(file, "second-key\n");
  expect([await status("first-key"), await status("second-key")]).toEqual([401, 200]);
});

it("stops the backend's request when the client hangs up", async () => {
  const stop = new AbortController();
  const call = server.call("prom_label_values", { label: "slow" }, { signal: stop.signal });
  await expect.poll(() => held.length).toBe(1);
  stop.abort();
  await expect(call).rejects.toThrow();
  const response = held.pop();
  await expect.poll(() => response.destroyed).toBe(true);
});

it("finishes the calls in flight on SIGTERM, then exits 0", async () => {
  const own = await serveHttp(built);
  const call = own.call("prom_label_values", { label: "slow" });
  await expect.poll(() => held.length).toBe(1);
  own.child.kill("SIGTERM");
  await expect.poll(() => own.send("/health").catch(() => "closed")).toBe("closed");
  held.pop().end(JSON.stringify(VALUES));
  expect([(await call).values, await own.exited]).toEqual([["api"], 0]);
});
