import { pipeline, Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { afterEach, beforeAll, expect, it } from "vitest";
import { documentOf } from "../services/openapi/support.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { residentMegabytes } from "../support/memory.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const MEGABYTE = 2 ** 20;
const PING = { jsonrpc: "2.0", id: 1, method: "ping" };
/** Gzip members may follow one another, so this megabyte unpacks to a gigabyte. */
const PACKED = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(MEGABYTE, " "))));

function* endless() {
  for (;;) yield " ".repeat(65_536);
}

function answer({ path, method, headers }, response) {
  if (path.includes("endless")) return void pipeline(Readable.from(endless()), response, () => {});
  if (path.includes("packed")) {
    return void response.writeHead(200, { "content-encoding": "gzip" }).end(PACKED);
  }
  if (path.includes("loop")) return void response.writeHead(307, { location: path }).end();
  if (path === "/api/search") return Array(5000).fill({ uid: "u", title: "Dashboard" });
  if (path.endsWith("/configmaps")) {
    const item = { metadata: { name: "settings", namespace: "shop" } };
    return { items: Array(500).fill(item), metadata: { continue: "more" } };
  }
  if (!path.endsWith(".gz")) return { status: "success", data: ["api"] };
  const [, from = 0, to = PACKED.length] = /(\d+)-(\d+)/.exec(headers.range) ?? [];
  const part = PACKED.subarray(Number(from), Number(to) + 1);
  const range = `bytes ${from}-${Number(from) + part.length - 1}/${PACKED.length}`;
  response.setHeader("content-length", part.length);
  response.writeHead(headers.range ? 206 : 200, headers.range ? { "content-range": range } : {});
  response.end(method === "HEAD" ? undefined : part);
}

let server;

beforeAll(async () => {
  const { url } = await startFakeHttp(answer);
  const stack = {
    components: {
      metrics: { type: "prometheus", attributes: { url } },
      files: { type: "s3", attributes: { url } },
      boards: { type: "grafana", attributes: { url } },
      cluster: { type: "kubernetes", attributes: { url, token: "${TOKEN}" } },
      api: { type: "openapi", attributes: { url, spec: "../api.json" } },
    },
    links: fromMcp("metrics", "files", "boards", "cluster", "api"),
  };
  const document = documentOf({ "/endless": { get: { operationId: "endless" } } });
  const built = await buildServer(stack, { "api.json": JSON.stringify(document) });
  server = await serveHttp(
    built,
    { TOKEN: "cluster-token" },
    { nodeFlags: ["--max-old-space-size=128"] },
  );
});

// Buffers live outside the heap, so the cap on it would not see them.
afterEach(async () => {
  expect((await server.call("prom_label_values", { label: "job" })).values).toEqual(["api"]);
  expect(await residentMegabytes(server.child.pid)).toBeLessThan(600);
});

it.each([
  ["an endless reply", "prom_label_values", { label: "endless" }, "32 MB"],
  ["an API's endless reply", "api_endless", {}, "32 MB"],
  ["a reply that unpacks to a gigabyte", "prom_label_values", { label: "packed" }, "32 MB"],
  [
    "an object that unpacks to a gigabyte",
    "s3_read_text",
    { bucket: "logs", key: "a.gz" },
    "32 MB",
  ],
  ["endless pages of dashboards", "grafana_list_dashboards", {}, "50000"],
  ["endless pages of objects", "kubectl_get", { kind: "cm", namespace: "shop" }, "20000"],
  ["endless redirects", "prom_label_values", { label: "loop" }, "redirect"],
  ["a limit over the most", "prom_label_values", { label: "job", limit: 1001 }, "1000"],
])("names the limit on %s", async (_what, tool, input, expected) => {
  expect((await server.call(tool, input)).error).toContain(expected);
});

it("refuses arguments nested a million deep", async () => {
  const nested = `${"[".repeat(1_000_000)}${"]".repeat(1_000_000)}`;
  const params = { name: "prom_query", arguments: { query: "NESTED" } };
  const body = JSON.stringify({ ...PING, method: "tools/call", params });
  const { text } = await server.send("/mcp", { body: body.replace('"NESTED"', nested) });
  expect(text).toContain("more than 64 deep");
});

it.each([
  ["a batch of 50", 200, () => Array.from({ length: 50 }, (_, id) => ({ ...PING, id }))],
  ["a batch of 51", 400, () => Array(51).fill(PING)],
  ["a batch of 90,000", 400, () => Array(90_000).fill(PING)],
  ["a body of 4 MB", 200, () => JSON.stringify(PING).padEnd(4 * MEGABYTE)],
  ["a body of 200 MB", 413, () => " ".repeat(200 * MEGABYTE)],
])("answers %s with %i", async (_what, status, body) => {
  expect((await server.send("/mcp", { body: body() })).status).toBe(status);
});
