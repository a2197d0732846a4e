import { afterAll, beforeAll, expect, it } from "vitest";
import { freePort, until } from "../../support/backends/process.ts";
import { startPrometheus } from "../../support/backends/prometheus.ts";
import { createCertificates } from "../../support/certificates.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const AWKWARD_PASSWORD_BCRYPT = "$2b$04$ERQ8MdnD3KaKgGxQ4F3cD.wiDEGz94K.fh0MnWVJv9iWmJJO8oL.C";

let prometheus;
let server;
let env;

beforeAll(async () => {
  const { ca, server: certificate } = await createCertificates();
  prometheus = await startPrometheus({
    prefix: "/prom",
    jobs: { api: `127.0.0.1:${await freePort()}` },
    params: { key: ["hunter2"] },
    rules: [
      { alert: "ApiDown", expr: 'up{job="api"} == 0', annotations: { summary: "The API is down" } },
      { record: "job:up:sum", expr: "sum by (job) (up)" },
    ],
    web: {
      basic_auth_users: { agent: AWKWARD_PASSWORD_BCRYPT },
      tls_server_config: { cert_file: certificate.certFile, key_file: certificate.keyFile },
    },
    self: {
      scheme: "https",
      tls_config: { ca_file: ca.certFile },
      basic_auth: { username: "agent", password: AWKWARD_PASSWORD },
    },
  });
  env = { PASSWORD: AWKWARD_PASSWORD, CA: ca.cert };
  const attributes = {
    url: prometheus.url,
    username: "agent",
    password: "${PASSWORD}",
    ca_cert: "${CA}",
  };
  const components = { metrics: { type: "prometheus", attributes } };
  server = await startStack({ components, links: fromMcp("metrics") }, env);
  await until(async () => (await server.text("prom_alerts")).includes("firing"));
  await until(async () => (await server.call("prom_query", { query: "up == 1" })).total > 0);
});
afterAll(() => prometheus.stop());

it("answers an instant query, a page at a time", async () => {
  const result = await server.call("prom_query", { query: "sort(up)", limit: 1 });
  expect(result).toMatchObject({
    series: [{ labels: { job: "api" }, value: 0 }],
    total: 2,
    next_offset: 1,
  });
});

it.each([
  ["2025-03-01T13:00:00.5+01:00", "2025-03-01T12:00:00.5Z"],
  ["1740830400", "2025-03-01T12:00:00Z"],
  [1740830400, "2025-03-01T12:00:00Z"],
])("evaluates at the time %s", async (time, expected) => {
  expect((await server.call("prom_query", { query: "time()", time })).time).toBe(expected);
});

it("keeps NaN and infinity", async () => {
  expect((await server.call("prom_query", { query: "0/0" })).value).toBe("NaN");
  expect((await server.call("prom_query", { query: "vector(1/0)" })).series[0].value).toBe("+Inf");
});

it("answers a range query with a step that suits the range", async () => {
  const result = await server.call("prom_query_range", { query: "vector(2)", start: "now-15m" });
  expect(result.step_seconds).toBe(15);
  expect(result.series[0].values).toHaveLength(61);
  expect(result.series[0].values[0]).toEqual([expect.any(Number), 2]);
});

it("lists alerts, rules and targets, with the broken target first", async () => {
  expect((await server.call("prom_alerts", { state: "firing" })).alerts).toMatchObject([
    { name: "ApiDown", labels: { job: "api" }, annotations: { summary: "The API is down" } },
  ]);
  expect((await server.call("prom_rules", { type: "recording" })).rules).toMatchObject([
    { name: "job:up:sum" },
  ]);
  expect((await server.call("prom_targets")).targets).toMatchObject([
    { job: "api", health: "down", error: expect.stringContaining("refused") },
    { job: "prometheus" },
  ]);
});

it("keeps a scrape's key out of its error", async () => {
  const text = await server.text("prom_targets", { job: "api" });
  expect([text.includes("refused"), text.includes("hunter2")]).toEqual([true, false]);
});

it("takes * in a search, and refuses a pattern that would silently find nothing", async () => {
  expect((await server.call("prom_rules", { search: "*" })).total).toBe(2);
  expect((await server.call("prom_rules", { search: "api*down" })).total).toBe(1);
  expect((await server.fail("prom_rules", { search: "^Api" })).error).toContain("plain text");
  expect((await server.fail("prom_targets", { job: "*" })).error).toContain("no wildcard");
  expect((await server.fail("prom_label_values", { label: "*" })).error).toContain("no wildcard");
});

it("lists label values and series", async () => {
  expect((await server.call("prom_label_values", { label: "job" })).values).toEqual([
    "api",
    "prometheus",
  ]);
  expect((await server.call("prom_series", { match: 'up{job="api"}' })).series).toMatchObject([
    { __name__: "up" },
  ]);
  expect(await server.call("prom_series", { match: "nothing" })).toEqual({
    series: [],
    total: 0,
    truncated: false,
  });
});

it("passes on Prometheus's own message for bad PromQL", async () => {
  expect((await server.fail("prom_query", { query: "sum(" })).error).toContain("parse error");
});

it("names a wrong password as the cause", async () => {
  const client = await openClient(server, { ...env, PASSWORD: "wrong-one" });
  expect(await client.fail("prom_alerts")).toMatchObject({
    error: expect.stringContaining("401"),
    retry: false,
  });
});

it("recovers after a restart", async () => {
  await prometheus.stop();
  expect((await server.fail("prom_alerts")).error).toContain("metrics is unreachable");
  await prometheus.start();
  await expect.poll(() => server.text("prom_query", { query: "1" })).toContain('"value":1');
});
