import { beforeAll, expect, it } from "vitest";
import { behavesAsHttpService, sentDuring } from "../../support/api-service.ts";
import { MESSAGES } from "../../support/backends/loki.ts";
import { PERIOD, startLogs } from "./logs.ts";

const COUNT = 'sum(count_over_time({app="api"}[5m]))';

let logs;
let api;
let loki;

beforeAll(async () => {
  logs = await startLogs();
  ({ api } = logs);
  loki = logs.linked.all;
});

const read = (app, more) =>
  loki.call("loki_query_range", { query: `{app="${app}"}`, ...PERIOD, ...more });

async function readAll(app, options) {
  const { lines, next_range: next } = await read(app, options);
  const rest = next ? await readAll(app, { ...options, ...next }) : [];
  return [...lines.map(({ line }) => line), ...rest];
}

behavesAsHttpService(() => logs, "loki_labels");

it("merges streams, newest first, with exact times and shared labels given once", async () => {
  expect(await read("api", { limit: 2 })).toEqual({
    ...PERIOD,
    labels: { app: "api" },
    lines: [
      { time: "2025-03-01T12:00:00.123456789Z", line: "last", labels: { pod: "a" } },
      { time: "2025-03-01T12:00:00.000000005Z", line: "five", labels: { pod: "b" } },
    ],
    truncated: true,
    next_range: { start: PERIOD.start, end: "2025-03-01T12:00:00.000000004Z" },
  });
});

it.each(["backward", "forward"])(
  "pages %s without losing or repeating a line",
  async (direction) => {
    for (const limit of [2, 3, 4, 5, 6]) {
      const lines = await readAll("api", { direction, limit });
      expect(lines[0]).toBe(direction === "forward" ? "one" : "last");
      expect(lines.sort()).toEqual(["five", "last", "one", "three", "three too", "two"]);
    }
  },
);

it("pages lines that do not fit one result", async () => {
  const numbers = (await readAll("wordy", { direction: "forward" })).map(Number.parseFloat);
  expect(numbers).toEqual([...Array(90).keys()]);
});

it("says so when one instant holds more lines than a page", async () => {
  const { note, next_range: next } = await read("burst", { limit: 2 });
  expect(note).toContain("skips lines of 2025-03-01T12:00:00.000000002Z");
  expect((await read("burst", next)).lines).toMatchObject([{ line: "before" }]);
});

it("refuses an offset into log lines", async () => {
  const { next } = await loki.fail("loki_query_range", { query: '{app="api"}', offset: 5 });
  expect(next).toContain("under next");
});

it("answers metric queries, at a moment and over time", async () => {
  const instant = { time: "2025-03-01T12:00:00.5Z", series: [{ value: 6 }] };
  expect(await loki.call("loki_query", { query: COUNT })).toMatchObject(instant);
  const range = { step_seconds: 120, series: [{ values: [[1740830400.5, 6]] }] };
  expect(await loki.call("loki_query_range", { query: COUNT, ...PERIOD })).toMatchObject(range);
});

it("sends an instant log query on to a range query, on new and old versions", async () => {
  const advice = async () => (await loki.fail("loki_query", { query: '{app="api"}' })).next;
  expect(await advice()).toContain("range query");
  api.override = () => ({ status: "success", data: { resultType: "streams", result: [] } });
  expect(await advice()).toContain("range query");
});

it("lists labels, values and streams in a stable order", async () => {
  const input = { ...PERIOD, match: '{app="api"}' };
  expect((await loki.call("loki_labels", input)).labels).toEqual(["app", "pod"]);
  const { values } = await loki.call("loki_label_values", { ...input, label: "pod" });
  expect(values).toEqual(["a", "b"]);
  expect(await loki.call("loki_series", { ...input, limit: 1 })).toMatchObject({
    series: [{ app: "api", pod: "a" }],
    total: 2,
  });
});

it("takes a reply with no data as empty", async () => {
  expect(await loki.call("loki_labels")).toEqual({ labels: [], total: 0, truncated: false });
  expect((await loki.call("loki_label_values", { label: "app" })).values).toEqual([]);
  expect(await read("nothing")).toMatchObject({ lines: [], truncated: false });
});

it("passes on warnings", async () => {
  const data = { resultType: "streams", result: [] };
  api.override = () => ({ status: "success", data, warnings: ["partial"] });
  expect((await read("api")).warnings).toEqual(["partial"]);
});

it("says when a compatible server's reply is partial", async () => {
  api.override = () => ({ status: "success", isPartial: true, infos: ["sampled"] });
  expect(await loki.call("loki_labels")).toMatchObject({ partial: true, infos: ["sampled"] });
});

it.each([403, 405])("asks with GET when a gateway answers POST with %i", async (status) => {
  const data = { resultType: "streams", result: [] };
  api.override = ({ method }, response) =>
    method === "GET" ? { status: "success", data } : void response.writeHead(status).end();
  const sent = await sentDuring(api, () => read("api"));
  expect(sent.map(({ query }) => query.get("query"))).toEqual(Array(2).fill('{app="api"}'));
});

it("refuses a wildcard as a label", async () => {
  expect((await loki.fail("loki_label_values", { label: "*" })).error).toContain("no wildcard");
});

it("passes on a parse error", async () => {
  expect((await loki.fail("loki_query_range", { query: "{app" })).error).toContain(MESSAGES.parse);
});

it("does not take another API's JSON for an empty listing", async () => {
  api.override = () => ({ hello: "world" });
  expect((await loki.fail("loki_labels")).error).toContain("not a Loki API reply");
});

it("takes the tenant from the stack, never from the call", async () => {
  const sent = await sentDuring(api, async () => {
    await loki.fail("loki_labels", { tenant: "team-b" });
    await loki.call("loki_labels");
  });
  expect(sent.map(({ headers }) => headers["x-scope-orgid"])).toEqual(["team-a"]);
});

it("says that the tenant is missing, not that the credentials are wrong", async () => {
  api.override = (_, response) => void response.writeHead(401).end(`${MESSAGES.tenant}\n`);
  expect((await loki.fail("loki_labels")).next).toContain("tenant");
});

it("keeps a label to one segment of the path, or refuses it", async () => {
  const sent = await sentDuring(api, async () => {
    for (const label of ["..", "../admin"]) await loki.fail("loki_label_values", { label });
    for (const label of ["a?x=1", "a#b"]) await loki.call("loki_label_values", { label });
  });
  expect(sent.map(({ path }) => path.split("/")[5])).toEqual(["a?x=1", "a#b"]);
});

it("summarises the labels", async () => {
  api.override = () => ({ status: "success", data: ["app"] });
  expect(await loki.inspect("probe")).toBe("listed 1 labels");
  expect(await loki.inspect("schema")).toEqual(["label app"]);
});
