import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { until } from "../../support/backends/process.ts";
import { startPrometheus } from "../../support/backends/prometheus.ts";
import { mustRun } from "../../support/repo.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const SEED = 20_250_301;
const START = 1_740_830_400;
const PERIOD = { start: `${START}`, end: `${START + 600}` };
const FLAGS = [`--start=${PERIOD.start}`, `--end=${PERIOD.end}`];

const EDGES = ["NaN", "+Inf", "-Inf", "0", "0.1", "5e-324", "1e21", "9007199254740994"];
const TEXTS = ["plain", "é😀", 'a "quote"', "back\\slash", "two\nlines", "a&b=c+d%20", "007"];

/** For each text, a series of edge cases and random doubles with gaps, in OpenMetrics. */
function history() {
  const value = fc.oneof(fc.constantFrom(...EDGES), fc.double({ min: -1e12, max: 1e12 }));
  const samples = fc.array(fc.option(value), { minLength: 20, maxLength: 20 });
  const lines = fc
    .sample(samples, { seed: SEED, numRuns: TEXTS.length })
    .flatMap((values, series) =>
      values.flatMap((each, at) => {
        const labels = `shard="${series % 2}",text=${JSON.stringify(TEXTS[series])}`;
        return each === null ? [] : `sample{${labels}} ${each} ${START + at * 30.125}`;
      }),
    );
  return `${lines.join("\n")}\n# EOF\n`;
}

let prometheus;
let server;

beforeAll(async () => {
  prometheus = await startPrometheus({ history: history() });
  const components = { metrics: { type: "prometheus", attributes: { url: prometheus.url } } };
  server = await startStack({ components, links: fromMcp("metrics") });
  await until(async () => (await server.text("prom_query", { query: "1" })).includes('"value":1'));
});
afterAll(() => prometheus?.stop());

async function promtool(command, flags, ...args) {
  const all = ["query", "--format=json", command, ...flags, prometheus.url, ...args];
  return JSON.parse(await mustRun("promtool", all));
}

/** The double that a value stands for. The two programs write very large and small ones differently. */
const double = (value) => Number(String(value).replace("Inf", "Infinity")) + 0;
const points = (values) => values.map(([time, value]) => [time, double(value)]);
const seconds = (time) => Date.parse(time) / 1000;

const VECTORS = [
  "sample",
  "sample / -3",
  "sum by (shard) (sample)",
  "rate(sample[2m])",
  "timestamp(sample)",
  `sample{text=${JSON.stringify(TEXTS[5])}}`,
  "sample > Inf or absent(nothing)",
  "nothing",
];

it.each(VECTORS)("gives promtool's instant values for %s", async (query) => {
  const time = `${START + 301.5}`;
  const expected = await promtool("instant", [`--time=${time}`], `sort_desc(${query})`);
  const result = await server.call("prom_query", { query: `sort_desc(${query})`, time });
  const rows = result.series.map(({ labels, value }) => [
    labels,
    seconds(result.time),
    double(value),
  ]);
  const wanted = expected.map(({ metric, value }) => [metric, value[0], double(value[1])]);
  expect(new Set(rows)).toEqual(new Set(wanted));
});

it.each(VECTORS)("gives promtool's values over time for %s", async (query) => {
  const expected = await promtool("range", [...FLAGS, "--step=17500ms"], query);
  const { series } = await server.call("prom_query_range", { query, ...PERIOD, step: "17500ms" });
  expect(series.map(({ labels, values }) => [labels, points(values)])).toEqual(
    expected.map(({ metric, values }) => [metric, points(values)]),
  );
});

it("gives promtool's raw samples", async () => {
  const expected = await promtool("instant", [`--time=${PERIOD.end}`], "sample[11m]");
  const { series } = await server.call("prom_query", { query: "sample[11m]", time: PERIOD.end });
  expect(series).toHaveLength(TEXTS.length);
  expect(series.map(({ labels, values }) => [labels, points(values)])).toEqual(
    expected.map(({ metric, values }) => [metric, points(values)]),
  );
});

it.each(["2 ^ 63", "1 / 3", "0 / 0"])("gives promtool's scalar for %s", async (query) => {
  const expected = await promtool("instant", [`--time=${START}`], query);
  const { time, value } = await server.call("prom_query", { query, time: PERIOD.start });
  expect(points([[seconds(time), value]])).toEqual(points([expected]));
});

it("lists promtool's series, a page at a time", async () => {
  const expected = await promtool("series", [...FLAGS, "--match=sample"]);
  const input = { match: "sample", ...PERIOD, limit: 4 };
  const first = await server.call("prom_series", input);
  const second = await server.call("prom_series", { ...input, offset: first.next_offset });
  expect(new Set([...first.series, ...second.series])).toEqual(new Set(expected));
});

it.each(["text", "unused"])("lists promtool's values of %s", async (label) => {
  const expected = await promtool("labels", FLAGS, label);
  expect((await server.call("prom_label_values", { label, ...PERIOD })).values).toEqual(expected);
});

// Prometheus scrapes itself, so without a selector the names may grow between the two calls.
it("lists promtool's metric names", async () => {
  const match = '{shard="0"}';
  const expected = await promtool("labels", [...FLAGS, `--match=${match}`], "__name__");
  const { values } = await server.call("prom_label_values", {
    label: "__name__",
    match,
    ...PERIOD,
  });
  expect([values, expected]).toEqual([["sample"], ["sample"]]);
});

it.each(["sum(", "sample + on (shard) sample"])("fails as promtool does on %s", async (query) => {
  const said = await promtool("instant", [`--time=${PERIOD.end}`], query).catch(String);
  const { error, retry } = await server.fail("prom_query", { query, time: PERIOD.end });
  const [, message] = /^metrics answered 4\d\d: (.{30})/.exec(error);
  expect([said, retry]).toEqual([expect.stringContaining(message), false]);
});
