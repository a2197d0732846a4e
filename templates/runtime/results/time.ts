import { invalidInput } from "../define/errors.ts";

// Times are Unix nanoseconds in a bigint, because log timestamps do not fit a double.
const MILLISECOND = 1_000_000n;
const SECOND = 1_000_000_000n;
const UNIT_SECONDS: Record<string, number> = {
  ms: 0.001,
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
  y: 31_536_000,
};

const UNIX_SECONDS = /^(\d{1,11})(?:\.(\d+))?$/;
const RFC_3339 = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)$/i;

/** Seconds in `90`, `15m` or `1h30m`. */
export function parseDuration(text: string): number {
  if (/^\d{1,12}(\.\d+)?$/.test(text)) return Number(text);
  if (!/^(\d{1,12}(ms|[smhdwy])){1,7}$/.test(text)) {
    throw invalidInput(
      `${JSON.stringify(text)} is not a duration.`,
      "Write it as 30s, 5m or 1h30m.",
    );
  }
  return [...text.matchAll(/(\d+)(ms|[smhdwy])/g)].reduce(
    (total, [, count, unit = ""]) => total + Number(count) * (UNIT_SECONDS[unit] ?? 0),
    0,
  );
}

/**
 * Parses RFC 3339, Unix seconds, `now` or an offset such as `now-15m` into Unix nanoseconds. Throws
 * an invalid-input error for anything else.
 */
export function parseTime(given: string, nowMs = Date.now()): bigint {
  const text = given.trim();
  const relative = /^now(?:([+-])(.+))?$/.exec(text);
  if (relative) {
    const shift = parseDuration(relative[2] ?? "0") * (relative[1] === "-" ? -1000 : 1000);
    return BigInt(Math.round(nowMs + shift)) * MILLISECOND;
  }
  const [, seconds, subseconds] = UNIX_SECONDS.exec(text) ?? [];
  if (seconds) return BigInt(seconds) * SECOND + nanoseconds(subseconds);

  const [, day, clock, fraction, zone] = RFC_3339.exec(text) ?? [];
  const ms = Date.parse(`${day}T${clock}${zone?.toUpperCase()}`);
  // Date.parse rolls 30 February over into March.
  if (day && !Number.isNaN(ms) && new Date(day).toISOString().startsWith(day)) {
    return BigInt(ms) * MILLISECOND + nanoseconds(fraction);
  }
  throw invalidInput(
    `${JSON.stringify(given)} is not a time.`,
    "Use RFC 3339 with a zone (2025-03-01T12:00:00Z), Unix seconds (not milliseconds), now or now-15m.",
  );
}

/** Formats Unix nanoseconds as RFC 3339 in UTC, without trailing zeros in the fraction. */
export function formatTime(time: bigint): string {
  const fraction = ((time % SECOND) + SECOND) % SECOND;
  const whole = new Date(Number((time - fraction) / MILLISECOND)).toISOString().slice(0, -5);
  const decimals = String(fraction).padStart(9, "0").replace(/0+$/, "");
  return decimals ? `${whole}.${decimals}Z` : `${whole}Z`;
}

/**
 * Parses the `TIME_RANGE` arguments into Unix nanoseconds. `end` defaults to now, and `start` to
 * one hour before `end`.
 */
export function timeRange(input: { start?: string; end?: string }): { start: bigint; end: bigint } {
  const now = Date.now();
  const end = parseTime(input.end ?? "now", now);
  const start = input.start === undefined ? end - 3600n * SECOND : parseTime(input.start, now);
  if (start > end)
    throw invalidInput("start is after end.", "Swap them, or write start as now-1h.");
  return { start, end };
}

function nanoseconds(fraction = ""): bigint {
  return BigInt(fraction.padEnd(9, "0").slice(0, 9));
}
