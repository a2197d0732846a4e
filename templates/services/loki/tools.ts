import {
  defineTool,
  formatTime,
  invalidInput,
  type MetricData,
  PAGING,
  page,
  pageSeries,
  parseTime,
  pathSegment,
  stepSeconds,
  TIME,
  TIME_RANGE,
  timeRange,
} from "gen-stack/runtime";
import { ask, loki, period } from "./client.ts";
import { type LogData, pageLines } from "./lines.ts";

const QUERY = { type: "string", minLength: 1, description: "A LogQL expression." } as const;

const STREAMS = {
  match: { type: "string", minLength: 1, description: 'A stream selector, such as {app="api"}.' },
  ...TIME_RANGE,
  ...PAGING,
} as const;

export const lokiQuery = defineTool(loki, {
  name: "loki_query",
  title: "Run an instant LogQL metric query",
  description:
    "Evaluates a LogQL metric query at one moment, such as " +
    'sum by (app) (count_over_time({env="prod"} |= "error" [15m])). Use it to count or compare. ' +
    "Log lines take a range query.",
  access: "read",
  input: { query: QUERY, time: TIME, ...PAGING },
  required: ["query"],
  async handler({ query, time = "now", ...input }, call) {
    const parameters = { query, time: formatTime(parseTime(time)) };
    const { data, ...notes } = await ask<MetricData | LogData>(call, "/query", parameters);
    // Before 3.2 Loki answered a log query here, from only the last few seconds.
    if (!data || data.resultType === "streams") {
      throw invalidInput("This is not a metric query.", "Read log lines with a range query.");
    }
    return { ...pageSeries(data, input, call.limits), ...notes };
  },
});

export const lokiQueryRange = defineTool(loki, {
  name: "loki_query_range",
  title: "Read logs, or a LogQL metric over time",
  description:
    'Runs LogQL over a period. A log query, such as {app="api"} |= "error", returns lines, newest ' +
    "first; for more, call again with the start and end under next_range. A metric query " +
    "returns [Unix seconds, value] pairs for each series. If it is empty, check the label values.",
  access: "read",
  input: {
    query: QUERY,
    ...TIME_RANGE,
    direction: { type: "string", enum: ["backward", "forward"], description: "Default: backward." },
    step: { type: "string", description: "For a metric, such as 5m. Default: about 60 points." },
    ...PAGING,
  },
  required: ["query"],
  async handler({ query, direction = "backward", ...input }, call) {
    const range = timeRange(input);
    const step = stepSeconds(input.step, range);
    const limit = input.limit ?? call.limits.rows;
    const parameters = { query, ...period(range), direction, step, limit: limit + 1 };
    const { data, ...notes } = await ask<MetricData | LogData>(call, "/query_range", parameters);
    if (!data) throw new Error("the reply has no data");
    if (data.resultType !== "streams") {
      const series = pageSeries(data, input, call.limits);
      return { ...period(range), step_seconds: step, ...series, ...notes };
    }
    if (input.offset) {
      throw invalidInput("Log lines have no offset.", "Use the start and end under next_range.");
    }
    const window = { ...range, limit, forward: direction === "forward" };
    return { ...period(range), ...pageLines(data, window, call), ...notes };
  },
});

export const lokiLabels = defineTool(loki, {
  name: "loki_labels",
  title: "List Loki's label names",
  description:
    "Lists the labels that log streams had in a period. Start here to learn how logs are " +
    "labelled, then list one label's values.",
  access: "read",
  input: STREAMS,
  async handler(input, call) {
    const parameters = { query: input.match, ...period(timeRange(input)) };
    const { data, ...notes } = await ask<string[]>(call, "/labels", parameters);
    return { ...page("labels", (data ?? []).sort(), input, call.limits), ...notes };
  },
});

export const lokiLabelValues = defineTool(loki, {
  name: "loki_label_values",
  title: "List a Loki label's values",
  description:
    "Lists the values that a label had in a period. Use it to find the exact name of an app or " +
    "namespace before writing a query.",
  access: "read",
  input: {
    label: { type: "string", pattern: "^[^/]+$", description: "Such as app or service_name." },
    ...STREAMS,
  },
  required: ["label"],
  async handler(input, call) {
    const path = `/label/${pathSegment(input.label)}/values`;
    const parameters = { query: input.match, ...period(timeRange(input)) };
    const { data, ...notes } = await ask<string[]>(call, path, parameters);
    if (!data?.length && input.label.includes("*")) {
      throw invalidInput("label takes no wildcard.", "List the labels, and give one of them.");
    }
    return { ...page("values", (data ?? []).sort(), input, call.limits), ...notes };
  },
});

export const lokiSeries = defineTool(loki, {
  name: "loki_series",
  title: "List Loki's streams",
  description:
    "Lists the label sets of the streams that match a selector, without their lines. Use it to " +
    "see which pods or hosts logged in a period.",
  access: "read",
  input: STREAMS,
  required: ["match"],
  async handler(input, call) {
    const parameters = { "match[]": input.match, ...period(timeRange(input)) };
    const { data, ...notes } = await ask<object[]>(call, "/series", parameters);
    // The API's order changes between calls, of the streams and of the labels in each.
    const keys = (data ?? []).map((labels) => JSON.stringify(labels, Object.keys(labels).sort()));
    const series = keys.sort().map((key): object => JSON.parse(key));
    return { ...page("series", series, input, call.limits), ...notes };
  },
});
