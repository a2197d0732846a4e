import { beforeAll, expect, it } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

// What Prometheus 3 and compatible servers do, and the installed Prometheus 2 does not.
let answer;
let fake;
let server;

beforeAll(async () => {
  fake = await startFakeHttp((request, response) => answer(request, response));
  const components = { metrics: { type: "prometheus", attributes: { url: fake.url } } };
  server = await startStack({ components, links: fromMcp("metrics") });
});

const success = (data, more) => ({ status: "success", data, ...more });
const EMPTY = { resultType: "vector", result: [] };
const POSTING = [
  ["prom_query", { query: "up" }, EMPTY],
  ["prom_query_range", { query: "up" }, EMPTY],
  ["prom_series", { match: "up" }, []],
];

it.each([
  ...POSTING,
  ["prom_label_values", { label: "job" }, []],
  ["prom_alerts", {}, {}],
  ["prom_targets", {}, {}],
  ["prom_rules", {}, {}],
])("%s keeps what qualifies a reply", async (tool, input, data) => {
  answer = () => success(data, { isPartial: true, warnings: ["slow"], infos: ["not a counter"] });
  expect(await server.call(tool, input)).toMatchObject({
    partial: true,
    warnings: ["slow", expect.stringContaining("partial")],
    infos: ["not a counter"],
  });
  answer = () => success(data, { isPartial: false });
  expect(await server.text(tool, input)).not.toMatch(/partial|warnings|infos/);
});

it.each([400, 403, 404, 405, 500, 501])("asks with GET when POST gets a %i", async (status) => {
  for (const [tool, input, data] of POSTING) {
    answer = ({ method }, response) =>
      method === "GET" ? success(data) : void response.writeHead(status).end("no");
    await server.call(tool, input);
    expect([...fake.requests.at(-1).query.values()]).toContain("up");
  }
});

it("does not repeat a query that the API itself refuses", async () => {
  const body = JSON.stringify({ status: "error", errorType: "bad_data", error: "parse error" });
  answer = (_, response) => void response.writeHead(400).end(body);
  const { error } = await server.fail("prom_query", { query: "(" });
  expect([error, fake.requests.at(-1).method]).toEqual([
    "metrics answered 400: parse error",
    "POST",
  ]);
});

it("says that the tenant is missing, not that the credentials are wrong", async () => {
  answer = (_, response) => void response.writeHead(401).end("no org id\n");
  expect((await server.fail("prom_alerts")).next).toContain("tenant");
});

it.each([
  ["example.io/team", "U__example_2e_io_2f_team"],
  ["http.status_code", "U__http_2e_status__code"],
  ["1st 😀", "U___31_st_20__1f600_"],
  ["..", "U___2e__2e_"],
  ["status_code", "status_code"],
  ["U__a_2e_b", "U__a_2e_b"],
  // From a server that takes a dot, and does not know the escaping.
  ["service.name", "service.name"],
])("finds the label %s as %s", async (label, segment) => {
  answer = ({ path }) => success(path === `/api/v1/label/${segment}/values` ? ["a"] : []);
  expect((await server.call("prom_label_values", { label })).values).toEqual(["a"]);
});

it("reads every page of rules, with the warnings of each", async () => {
  const group = (name) => ({ name, rules: [{ name, type: "alerting" }] });
  answer = ({ query }) =>
    query.get("group_next_token") === "b"
      ? success({ groups: [group("b"), { name: "empty", rules: null }] })
      : success({ groups: [group("a")], groupNextToken: "b" }, { warnings: ["slow"] });
  expect(await server.call("prom_rules")).toMatchObject({ total: 2, warnings: ["slow"] });
});

it("orders the points of a series that changed between floats and histograms", async () => {
  const series = { metric: {}, values: [[2, "5"]], histograms: [[1, { count: "3" }]] };
  answer = () => success({ resultType: "matrix", result: [series] });
  expect((await server.call("prom_query_range", { query: "a" })).series[0].values).toEqual([
    [1, { count: "3" }],
    [2, 5],
  ]);
});

it("says that an alert fires only because it is kept", async () => {
  const keepFiringSince = "2025-03-01T12:00:00Z";
  answer = () => success({ alerts: [{ labels: {}, state: "firing", keepFiringSince }] });
  expect((await server.call("prom_alerts")).alerts[0].kept_firing_since).toBe(keepFiringSince);
});
