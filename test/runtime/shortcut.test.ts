import { SUPPORTED_PROTOCOL_VERSIONS } from "@modelcontextprotocol/server";
import { beforeAll, expect, it } from "vitest";
import { LEGACY_VERSIONS } from "../../templates/runtime/transports/shortcut.ts";
import { officialClient } from "../support/clients.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const held = [];
let built;
let server;

beforeAll(async () => {
  const { url } = await startFakeHttp((_request, response) => void held.push(response));
  const components = { metrics: { type: "prometheus", attributes: { url } } };
  built = await buildServer({ components, links: fromMcp("metrics", "stack_agent") });
  server = await serveHttp(built);
});

it("knows the SDK's 2025-era versions", () => {
  expect(LEGACY_VERSIONS).toEqual(SUPPORTED_PROTOCOL_VERSIONS);
});

it.each([
  ["initialize", { protocolVersion: "2025-03-26" }],
  ["initialize", { protocolVersion: "1999-01-01" }],
  ["ping", undefined],
  ["tools/list", {}],
  ["tools/call", { name: "list_components", _meta: { progressToken: 1 } }],
  ["tools/call", { name: "made_up", arguments: {} }],
  ["tools/call", { name: 7 }],
])("answers %s %j as the SDK does, which gets every batch", async (method, params) => {
  const body = { jsonrpc: "2.0", id: "a", method, params };
  const [alone, batch] = await Promise.all(
    [body, [body]].map((each) => server.send("/mcp", { body: each })),
  );
  expect([alone.json()]).toEqual(batch.json());
});

it("stops the backend's request when a client on stdio cancels, and goes on", async () => {
  const client = await officialClient(built);
  const stop = new AbortController();
  const call = client.callTool({ name: "prom_alerts" }, undefined, { signal: stop.signal });
  await expect.poll(() => held.length).toBe(1);
  expect((await client.listPrompts()).prompts).toHaveLength(6);
  stop.abort();
  await expect(call).rejects.toThrow();
  await expect.poll(() => held[0].destroyed).toBe(true);
  expect((await client.call("list_components")).count).toBe(1);
});
