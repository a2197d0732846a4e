import type { Outcome } from "../define/errors.ts";

const BUCKET_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 30];

interface Series {
  count: number;
  seconds: number;
  buckets: number[];
}

/** Calls by tool and outcome, in Prometheus's text format. */
export class Metrics {
  readonly #series = new Map<string, Series>();

  /** `tool` must be a registered name or a constant, or a caller could grow the map. */
  record(tool: string, outcome: Outcome, seconds: number): void {
    const labels = `tool="${tool}",outcome="${outcome}"`;
    const series = this.#series.get(labels) ?? { count: 0, seconds: 0, buckets: [] };
    series.count += 1;
    series.seconds += seconds;
    series.buckets = BUCKET_SECONDS.map(
      (bound, index) => (series.buckets[index] ?? 0) + (seconds <= bound ? 1 : 0),
    );
    this.#series.set(labels, series);
  }

  text(): string {
    const calls = "mcp_tool_calls_total";
    const duration = "mcp_tool_call_duration_seconds";
    const all = [...this.#series];
    return [
      `# HELP ${calls} Tool calls, refused ones included.`,
      `# TYPE ${calls} counter`,
      ...all.map(([labels, { count }]) => `${calls}{${labels}} ${count}`),
      `# HELP ${duration} Time from receiving a call to answering it.`,
      `# TYPE ${duration} histogram`,
      ...all.flatMap(([labels, { count, seconds, buckets }]) => [
        ...buckets.map((n, i) => `${duration}_bucket{${labels},le="${BUCKET_SECONDS[i]}"} ${n}`),
        `${duration}_bucket{${labels},le="+Inf"} ${count}`,
        `${duration}_sum{${labels}} ${seconds}`,
        `${duration}_count{${labels}} ${count}`,
      ]),
      "",
    ].join("\n");
  }
}
