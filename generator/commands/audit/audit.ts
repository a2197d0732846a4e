import { matchesAny, messageOf, parseTime } from "../../../templates/runtime/for-generator.ts";
import { failure, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { type Break, Chain } from "./chain.ts";
import { linesOf } from "./lines.ts";
import type { Unused } from "./unused.ts";

export interface AuditFilter {
  caller?: string;
  tool?: string;
  since?: string;
  until?: string;
}

export interface AuditReport {
  ok: boolean;
  lines: number;
  /** The last line's hash. Store it elsewhere to detect later truncation of the log. */
  last_hash: string | null;
  broken: Break | null;
}

/** Checks a log's whole chain. With a filter, `show` gets each line that matches it. */
export async function audit(
  file: string,
  filter: AuditFilter,
  show: (line: string) => void,
): Promise<AuditReport> {
  const matches = matcherOf(filter);
  const chain = new Chain();
  let lines = 0;
  for await (const [number, text] of linesOf(file)) {
    if (text === "") continue;
    lines += 1;
    chain.add(number, text);
    if (matches?.(text)) show(text);
  }
  const { broken = null, last } = chain;
  return { ok: !broken, lines, last_hash: (!broken && last?.hash) || null, broken };
}

/** Checks the chain too, since a log with lines missing makes things look unused. */
export async function auditUnused(
  file: string,
  options: AuditFilter & { root?: string; unused: string },
): Promise<AuditReport & { unused: Unused }> {
  const { root, unused: stack, since, until, caller, tool } = options;
  if ((caller ?? tool) !== undefined) {
    throw usageError(
      "--unused looks at every call, so it takes no --caller or --tool.",
      "Narrow it with --since and --until.",
    );
  }
  const [{ loadProject }, { Usage }, { findUnused }] = await Promise.all([
    import("../../pipeline/project.ts"),
    import("./usage.ts"),
    import("./unused.ts"),
  ]);
  const [plan] = (await loadProject({ root, stacks: [stack] })).plans;
  if (!plan) throw usageError(`There is no stack "${stack}".`, "Check its name.");
  const usage = new Usage(plan);
  const report = await audit(file, { since, until, tool: "*" }, (line) => usage.add(line));
  if (!usage.first || !usage.last) {
    const fix = "Give the log of that stack's server, or a wider period.";
    throw failure(`The log has no call of ${stack}, so it cannot say what is unused.`, fix, file);
  }
  return { ...report, unused: findUnused(plan, usage, { from: usage.first, to: usage.last }) };
}

function matcherOf({
  caller,
  tool,
  since,
  until,
}: AuditFilter): ((line: string) => boolean) | undefined {
  if ((caller ?? tool ?? since ?? until) === undefined) return undefined;
  const from = timeOf(since, "--since") ?? -Infinity;
  const to = timeOf(until, "--until") ?? Infinity;
  return (line) => {
    try {
      const record = JSON.parse(line);
      const time = Date.parse(record.time);
      const named =
        matchesAny([caller ?? "*"], record.caller) && matchesAny([tool ?? "*"], record.tool);
      return named && time >= from && time <= to;
    } catch {
      return false;
    }
  };
}

function timeOf(text: string | undefined, flag: string): number | undefined {
  try {
    return text === undefined ? undefined : Number(parseTime(text) / 1_000_000n);
  } catch (error) {
    throw usageError(`${flag}: ${messageOf(error)}`, "Give RFC 3339, Unix seconds or now-15m.");
  }
}
