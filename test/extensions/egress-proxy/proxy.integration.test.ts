import { connect } from "node:net";
import { afterAll, beforeAll, expect, it } from "vitest";
import { startOidc } from "../../support/backends/oidc.ts";
import { freePort } from "../../support/backends/process.ts";
import { startProxy } from "../../support/backends/tinyproxy.ts";
import { createCertificates } from "../../support/certificates.ts";
import { startFakeHttp } from "../../support/fake-http.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";
import { agent, factory, task } from "../tasks/stack.ts";
import { READ, startWorld } from "../tasks/world.ts";

const PASSWORD = "proxy-secret-0123";
const portOf = (url) => Number(new URL(url).port);

let certificates;
let secure;
let collector;
let oidc;
let world;
let proxy;
let built;
let env;

beforeAll(async () => {
  certificates = await createCertificates();
  const { cert, key } = certificates.server;
  secure = await startFakeHttp(() => ({ status: "success", data: ["api"] }), { cert, key });
  [collector, oidc, world] = [
    await startFakeHttp(() => ({})),
    await startOidc(),
    await startWorld(),
  ];
  const urls = [secure.url, collector.url, oidc.issuer, world.env.MODEL_URL, world.env.HOOK];
  proxy = await startProxy("agent", PASSWORD, urls.map(portOf));
  const attributes = {
    proxy: { url: "${HTTPS_PROXY:-}", no_proxy: "${NO_PROXY:-}", ca_cert: "${CA}" },
    notify_webhook: "${HOOK}",
    oidc: oidc.settings,
    tracing: { endpoint: collector.url },
  };
  const stack = factory({ model: agent(), job: task("Look.") }, { attributes });
  Object.assign(stack.components.metrics.attributes, {
    ca_cert: "${CA}",
    tls_server_name: "${NAME:-}",
  });
  built = await buildServer(stack);
  env = {
    ...world.env,
    BACKEND_URL: secure.url,
    CA: certificates.ca.cert,
    HTTPS_PROXY: proxy.url.replace("//", `//agent:${PASSWORD}@`),
    NO_PROXY: "",
    MCP_TASKS: "manual",
  };
});
afterAll(async () => {
  oidc.stop();
  await proxy.stop();
});

it("carries a backend's TLS, the issuer's keys and the spans", async () => {
  const server = await serveHttp(built, env);
  const key = await oidc.token("alice", "mcp:read");
  expect(await server.call(...READ, { key })).toMatchObject({ values: ["api"] });
  server.child.kill();
  await server.exited;
  const ports = [secure.port, portOf(oidc.issuer), collector.port];
  expect(proxy.tunnels()).toEqual(expect.arrayContaining(ports));
  expect(collector.requests).toHaveLength(1);
  expect(secure.requests[0].headers).not.toHaveProperty("proxy-authorization");
  expect(server.log()).not.toContain("is ignored");
});

it("carries a task's model and its webhook", async () => {
  const { code, stderr } = await world.runTask(built, "job", env);
  expect([code, world.hooks().length], stderr).toEqual([0, 1]);
  const ports = [world.env.MODEL_URL, world.env.HOOK].map(portOf);
  expect(proxy.tunnels()).toEqual(expect.arrayContaining(ports));
});

it.each([[{ NO_PROXY: "example.com,127.0.0.0/8" }], [{ HTTPS_PROXY: "" }]])(
  "connects directly with %j",
  async (more) => {
    const uses = () => proxy.tunnels().filter((port) => port === secure.port).length;
    const before = uses();
    const client = await openClient(built, { ...env, ...more });
    expect(await client.call(...READ)).toMatchObject({ values: ["api"] });
    expect(uses()).toBe(before);
  },
);

it.each([
  ["a wrong login", () => ({ HTTPS_PROXY: proxy.url }), /proxy .* answered 407/],
  ["a port that it bars", () => ({ BACKEND_URL: `https://127.0.0.1:1` }), /proxy .* answered 403/],
  [
    "a proxy that is down",
    async () => ({ HTTPS_PROXY: `agent:${PASSWORD}@127.0.0.1:${await freePort()}` }),
    /proxy .* cannot be reached \(ECONNREFUSED\)/,
  ],
  ["a certificate for another name", () => ({ NAME: "other.example.com" }), /TLS with metrics/],
])("names %s, and never falls back to a direct connection", async (_, more, words) => {
  const before = secure.requests.length;
  const client = await openClient(built, { ...env, ...(await more()) });
  const { error } = await client.fail(...READ);
  expect(error).toMatch(words);
  expect(error + client.log()).not.toContain(PASSWORD);
  expect(secure.requests).toHaveLength(before);
});

it("speaks TLS to an https proxy", async () => {
  const { cert, key } = certificates.server;
  const { server, url } = await startFakeHttp(() => ({}), { cert, key });
  const asked = [];
  server.on("connect", (request, socket) => {
    asked.push(request.url);
    const onward = connect(secure.port, "127.0.0.1");
    for (const each of [socket, onward]) each.on("error", () => {});
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(onward).pipe(socket);
  });
  const client = await openClient(built, { ...env, HTTPS_PROXY: url });
  expect(await client.call(...READ)).toMatchObject({ values: ["api"] });
  expect(asked).toContain(`127.0.0.1:${secure.port}`);
});

it("says that it ignores HTTPS_PROXY in a stack that names no proxy", async () => {
  const metrics = { type: "prometheus", attributes: { url: world.env.BACKEND_URL } };
  const stack = { components: { metrics }, links: fromMcp("metrics") };
  const client = await startStack(stack, { HTTPS_PROXY: env.HTTPS_PROXY });
  expect(await client.call(...READ)).toMatchObject({ values: ["api"] });
  expect(client.log()).toContain("HTTPS_PROXY is ignored");
});
