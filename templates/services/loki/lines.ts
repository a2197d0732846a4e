import { formatTime, takeWithin } from "gen-stack/runtime";
import { type LokiCall, period } from "./client.ts";

type Labels = Record<string, string>;

export interface LogData {
  resultType: "streams";
  result: { stream: Labels; values: [nanoseconds: string, line: string][] }[] | null;
}

interface Window {
  start: bigint;
  end: bigint;
  limit: number;
  forward: boolean;
}

/** Room for the second period, and for the note and warnings. */
const EXTRA_BYTES = 512;

/**
 * The streams merged into one page of lines, with the labels that all share given once. `result`
 * must hold one line more than `limit` if there is one.
 */
export function pageLines({ result }: LogData, window: Window, { limits }: LokiCall): object {
  const streams = result ?? [];
  const shared = sharedLabels(streams.map(({ stream }) => stream));
  const entries = streams
    .flatMap(({ stream, values }) => {
      const own = Object.entries(stream).filter(([name]) => !Object.hasOwn(shared, name));
      const labels = own.length > 0 ? Object.fromEntries(own) : undefined;
      return values.map(([time, line]) => ({ time: BigInt(time), line, labels }));
    })
    .sort((a, b) => Number(window.forward ? a.time - b.time : b.time - a.time));
  const room = limits.result_bytes - Buffer.byteLength(JSON.stringify(shared)) - EXTRA_BYTES;
  const lines = takeWithin(
    entries.slice(0, window.limit).map((entry) => ({ ...entry, time: formatTime(entry.time) })),
    { result_bytes: room },
  );
  const edge = entries[lines.length]?.time;
  if (edge === undefined) return { labels: shared, lines, truncated: false };

  // A time range cannot split lines with the same timestamp, so they all move to the next page.
  const before = entries.findIndex(({ time }) => time === edge);
  if (before > 0) {
    const next_range = from(edge, window);
    return { labels: shared, lines: lines.slice(0, before), truncated: true, next_range };
  }
  return {
    labels: shared,
    lines,
    truncated: true,
    next_range: from(window.forward ? edge + 1n : edge - 1n, window),
    note: `next_range skips lines of ${formatTime(edge)}. For them, raise limit or add a filter.`,
  };
}

/** The rest of the window, including `time`. A range includes its start and excludes its end. */
function from(time: bigint, { start, end, forward }: Window): object {
  return period(forward ? { start: time, end } : { start, end: time + 1n });
}

function sharedLabels([first = {}, ...others]: Labels[]): Labels {
  return Object.fromEntries(
    Object.entries(first).filter(([name, value]) => others.every((each) => each[name] === value)),
  );
}
