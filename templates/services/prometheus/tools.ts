import {
  defineTool,
  formatTime,
  type MetricData,
  PAGING,
  page,
  pageSeries,
  parseTime,
  refuseWildcard,
  searchNames,
  stepSeconds,
  TIME,
  TIME_RANGE,
  timeRange,
} from "gen-stack/runtime";
import { get, post } from "./api.ts";
import { prometheus } from "./client.ts";
import { listLabelValues, listRuleGroups } from "./listings.ts";
import { type Alert, byLabels, showAlert, showRules, showTarget, type Target } from "./replies.ts";

const QUERY = { type: "string", minLength: 1, description: "A PromQL expression." } as const;

const MATCH = {
  type: "string",
  minLength: 1,
  description: 'A series selector, such as up{job="api"}.',
} as const;

function between(input: { start?: string; end?: string }): { start: string; end: string } {
  const { start, end } = timeRange(input);
  return { start: formatTime(start), end: formatTime(end) };
}

export const promQuery = defineTool(prometheus, {
  name: "prom_query",
  title: "Run an instant PromQL query",
  description:
    "Evaluates PromQL at one moment and returns a value for each series. Use it for the current " +
    "state of a metric. Aggregate with sum by or topk to keep the result small. If it is empty, " +
    "check the metric's name among the values of the label __name__.",
  access: "read",
  input: { query: QUERY, time: TIME, ...PAGING },
  required: ["query"],
  async handler({ query, ...input }, call) {
    const time = input.time && formatTime(parseTime(input.time));
    const { data, notes } = await post<MetricData>(call, "/query", { query, time });
    return { ...pageSeries(data, input, call.limits), ...notes };
  },
});

export const promQueryRange = defineTool(prometheus, {
  name: "prom_query_range",
  title: "Run a PromQL query over time",
  description:
    "Evaluates PromQL over a period and returns [Unix seconds, value] pairs for each series. " +
    "Use it to see a trend, or when a problem began.",
  access: "read",
  input: {
    query: QUERY,
    ...TIME_RANGE,
    step: { type: "string", description: "Such as 30s or 5m. Default: about 60 points." },
    ...PAGING,
  },
  required: ["query"],
  async handler({ query, ...input }, call) {
    const step = stepSeconds(input.step, timeRange(input));
    const range = between(input);
    const { data, notes } = await post<MetricData>(call, "/query_range", { query, ...range, step });
    return { ...range, step_seconds: step, ...pageSeries(data, input, call.limits), ...notes };
  },
});

export const promAlerts = defineTool(prometheus, {
  name: "prom_alerts",
  title: "List active Prometheus alerts",
  description:
    "Lists the alerts that are firing or pending now, firing first, with labels and start time. " +
    "Start here in an incident.",
  access: "read",
  input: { state: { type: "string", enum: ["firing", "pending"] }, ...PAGING },
  async handler(input, call) {
    const { data, notes } = await get<{ alerts: Alert[] | null }>(call, "/alerts");
    const alerts = byLabels(data.alerts ?? [], ({ state, labels }) => ({ state, ...labels }))
      .filter(({ state }) => !input.state || state === input.state)
      .map(showAlert);
    return { ...page("alerts", alerts, input, call.limits), ...notes };
  },
});

export const promTargets = defineTool(prometheus, {
  name: "prom_targets",
  title: "List Prometheus scrape targets",
  description:
    "Lists what Prometheus scrapes, those that are down first, with the last error. Use it when " +
    "a metric is missing or a service may be down.",
  access: "read",
  input: {
    health: { type: "string", enum: ["up", "down", "unknown"] },
    job: { type: "string", description: "Only this job." },
    ...PAGING,
  },
  async handler(input, call) {
    const { data, notes } = await get<{ activeTargets: Target[] | null }>(call, "/targets", {
      state: "active",
    });
    const targets = byLabels(data.activeTargets ?? [], ({ health, labels }) => ({
      health,
      ...labels,
    }))
      .filter(({ health }) => !input.health || health === input.health)
      .filter(({ labels, scrapePool }) => !input.job || (labels.job ?? scrapePool) === input.job)
      .map(showTarget);
    if (targets.length === 0) refuseWildcard("job", input.job);
    return { ...page("targets", targets, input, call.limits), ...notes };
  },
});

export const promRules = defineTool(prometheus, {
  name: "prom_rules",
  title: "List Prometheus rules",
  description:
    "Lists alerting and recording rules with their expression, state and health. Use it to learn " +
    "why an alert fires, then run its expression.",
  access: "read",
  input: {
    type: { type: "string", enum: ["alerting", "recording"] },
    search: {
      type: "string",
      description: "Only names that contain this, in any case. * is a wildcard.",
    },
    ...PAGING,
  },
  async handler(input, call) {
    const { data, notes } = await listRuleGroups(call);
    const rules = searchNames(data.flatMap(showRules), ({ name }) => name, input.search).filter(
      ({ type }) => !input.type || type === input.type,
    );
    return { ...page("rules", rules, input, call.limits), ...notes };
  },
});

export const promLabelValues = defineTool(prometheus, {
  name: "prom_label_values",
  title: "List a Prometheus label's values",
  description:
    "Lists the values that a label had in a period. With the label __name__ it lists metric " +
    "names. Use it to find names before writing a query.",
  access: "read",
  input: {
    label: { type: "string", minLength: 1, description: "Such as job or __name__." },
    match: MATCH,
    ...TIME_RANGE,
    ...PAGING,
  },
  required: ["label"],
  async handler(input, call) {
    const query = { "match[]": input.match, ...between(input) };
    const { data, notes } = await listLabelValues(call, input.label, query);
    if (!data?.length) refuseWildcard("label", input.label);
    return { ...page("values", data ?? [], input, call.limits), ...notes };
  },
});

export const promSeries = defineTool(prometheus, {
  name: "prom_series",
  title: "List Prometheus series",
  description:
    "Lists the label sets that match a selector, without samples. Use it to see which labels a " +
    "metric has, or how many series.",
  access: "read",
  input: { match: MATCH, ...TIME_RANGE, ...PAGING },
  required: ["match"],
  async handler(input, call) {
    const form = { "match[]": input.match, ...between(input) };
    const { data, notes } = await post<Record<string, string>[] | null>(call, "/series", form);
    const series = byLabels(data ?? [], (labels) => labels);
    return { ...page("series", series, input, call.limits), ...notes };
  },
});
