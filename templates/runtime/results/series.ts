import type { Limits } from "../define/config.ts";
import { exactNumber } from "./exact-json.ts";
import { page } from "./page.ts";
import { formatTime, parseDuration } from "./time.ts";

const DEFAULT_POINTS = 60;

type Sample = [seconds: number, value: string];
type Histogram = [seconds: number, value: object];

interface Series {
  metric: Record<string, string>;
  value?: Sample;
  values?: Sample[];
  histogram?: Histogram;
  histograms?: Histogram[];
}

/** The `data` of a metric query's response, in the format of Prometheus and compatible APIs. */
export type MetricData =
  | { resultType: "vector" | "matrix"; result: Series[] | null }
  | { resultType: "scalar" | "string"; result: Sample };

/**
 * Returns one page of metric series. `NaN` and `+Inf` stay text, since JSON has no such numbers.
 */
export function pageSeries(
  data: MetricData,
  window: { limit?: number; offset?: number },
  limits: Limits,
): object {
  const type = data.resultType;
  if (data.resultType === "scalar" || data.resultType === "string") {
    const [seconds, text] = data.result;
    return { type, time: timeOf(seconds), value: type === "string" ? text : exactNumber(text) };
  }
  const all = (data.result ?? []) as Series[];
  const series = all.map(({ metric: labels, value, values = [], histogram, histograms = [] }) => {
    if (value) return { labels, value: exactNumber(value[1]) };
    if (histogram) return { labels, value: histogram[1] };
    const samples = values.map(([seconds, text]) => [seconds, exactNumber(text)]);
    // A series that changed type has both kinds, which the API lists apart.
    const points = [...samples, ...histograms];
    return { labels, values: points.sort(([a], [b]) => Number(a) - Number(b)) };
  });
  const seconds = (all[0]?.value ?? all[0]?.histogram)?.[0];
  const time = seconds === undefined ? undefined : timeOf(seconds);
  return { type, time, ...page("series", series, window, limits) };
}

/** Returns a range query's step in seconds: the one given, or one that yields about 60 points. */
export function stepSeconds(
  step: string | undefined,
  range: { start: bigint; end: bigint },
): number {
  if (step !== undefined) return parseDuration(step);
  return Math.max(1, Math.ceil(Number(range.end - range.start) / 1e9 / DEFAULT_POINTS));
}

function timeOf(seconds: number): string {
  return formatTime(BigInt(Math.round(seconds * 1000)) * 1_000_000n);
}
