import { createHash } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { verify } from "../../../generator/index.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { API_KEY, serveHttp } from "../../support/http-server.ts";
import { buildServer, openClient } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";

let current;
let fresh;
let stale;

const stack = (access) => {
  const file = shop({ to: "cache", access });
  file.components.mcp = {
    type: "mcp",
    attributes: { replicas: 3, rate_limit: { calls_per_minute: 5 } },
  };
  return file;
};

beforeAll(async () => {
  current = await buildServer(stack("approve"));
  fresh = await serveHttp(current);
  stale = await serveHttp(await buildServer(stack("write")));
});

async function findingsAt(url) {
  const { stacks } = await verify({ root: current.repo.root, url, env: { MCP_API_KEY: API_KEY } });
  return stacks[0].findings;
}

/** Like a Service, it picks a server for each connection, and keeps to it. */
async function balancer(pick) {
  let count = 0;
  const server = createServer((client) => {
    count += 1;
    const upstream = connect(new URL(pick(count).url).port, "127.0.0.1");
    for (const socket of [client, upstream]) socket.on("error", () => {});
    client.pipe(upstream).pipe(client);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${server.address().port}/mcp`;
}

it("passes the current server, and fails one whose tools are the same but need no approval", async () => {
  expect(await findingsAt(fresh.url)).toEqual([]);
  expect(await findingsAt(stale.url)).toEqual([expect.stringContaining("a server is stale")]);
});

it("meets one stale replica that gets a fortieth of the connections", async () => {
  const url = await balancer((count) => (count % 40 === 0 ? stale : fresh));
  expect(await findingsAt(url)).toEqual([expect.stringContaining("a server is stale")]);
});

it("fails a server that gives no digest", async () => {
  const { url } = await startFakeHttp(() => ({ jsonrpc: "2.0", id: 1, result: {} }));
  expect(await findingsAt(url)).toContainEqual(expect.stringContaining("gives no access digest"));
});

it("gives the hash of access.json to a caller with a key and to the audit log, and to nobody else", async () => {
  const digest = `sha256:${createHash("sha256").update(current.repo.read("generated/s/access.json")).digest("hex")}`;
  const ask = async (key) => {
    const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
    const reply = await fetch(new URL("/mcp", fresh.url), {
      method: "POST",
      headers,
      body: '{"jsonrpc":"2.0","id":1,"method":"ping"}',
    });
    return reply.headers.get("gen-stack-access");
  };
  expect([await ask(API_KEY), await ask("wrong")]).toEqual([digest, null]);
  const client = await openClient(current);
  await client.fail("nothing");
  await expect.poll(client.audit).toMatchObject([{ access: digest }]);
});

it("counts calls to unknown tools against the rate limit", async () => {
  const client = await openClient(current);
  const errors = [];
  for (let call = 0; call < 20; call += 1) errors.push((await client.fail(`guess_${call}`)).error);
  expect([errors[0], errors.at(-1)]).toEqual([
    expect.stringContaining("not available"),
    expect.stringContaining("over its limit"),
  ]);
});
