import { beforeAll, expect, it } from "vitest";
import { readContract } from "../../support/api-contract.ts";
import { MESSAGES } from "../../support/backends/loki.ts";
import { PERIOD, startLogs } from "./logs.ts";

const notes = readContract("loki.md");

let exchanges;

beforeAll(async () => {
  const { api, linked } = await startLogs();
  const match = '{app="api"}';
  const metric = `rate(${match}[5m])`;
  await linked.all.call("loki_query", { query: metric });
  await linked.all.call("loki_query_range", { query: metric, ...PERIOD });
  await linked.all.call("loki_query_range", { query: match, ...PERIOD });
  await linked.all.call("loki_labels", { match });
  await linked.all.call("loki_label_values", { label: "app", match, ...PERIOD });
  await linked.all.call("loki_series", { match, ...PERIOD });
  ({ exchanges } = api);
});

/** The parameters in an endpoint's row of the table. */
function parametersOf(path) {
  const cell = notes
    .split("\n")
    .find((line) => line.startsWith(`| \`${path}\` |`))
    .split("|")[2];
  const words = [...cell.matchAll(/`([^`]+)`/g)].map(([, word]) => word);
  return cell.startsWith(" as ") ? parametersOf(words[0]) : words;
}

/** A value with each scalar replaced by its type, and each set of labels by a word. */
function shapeOf(value, key) {
  if (key === "stream" || key === "metric") return "labels";
  if (Array.isArray(value)) return key === "values" ? [shapeOf(value[0])] : value.map(shapeOf);
  if (typeof value !== "object") return typeof value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [name, shapeOf(item, name)]),
  );
}

it("sends only documented parameters to documented endpoints", () => {
  expect(exchanges).toHaveLength(6);
  for (const { path, query } of exchanges) {
    const endpoint = path.replace("/loki/api/v1", "").replace("/app/", "/{name}/");
    expect(parametersOf(endpoint)).toEqual(expect.arrayContaining([...query.keys()]));
  }
});

it("sends every time as RFC 3339", () => {
  for (const { query } of exchanges) {
    const times = query.has("time") ? [query.get("time")] : [query.get("start"), query.get("end")];
    for (const time of times) expect(time).toMatch(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/);
  }
});

it.each(["streams", "matrix", "vector"])("gets %s in the documented shape", (type) => {
  const [example] = JSON.parse(new RegExp(`^- \`${type}\`: \`([^\`]+)\``, "m").exec(notes)[1]);
  const { result } = exchanges.find(({ reply }) => reply.data?.resultType === type).reply.data;
  expect(shapeOf(result[0])).toEqual(shapeOf(example));
});

it("gets the documented reply for no labels", () => {
  const { reply } = exchanges.find(({ path }) => path.endsWith("/labels"));
  expect(notes).toContain(`just \`${JSON.stringify(reply)}\``);
});

it.each(Object.values(MESSAGES))("gets the error %j as Loki words it", (message) => {
  expect(notes).toContain(`\`"${message}"\``);
});
