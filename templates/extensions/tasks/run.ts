import { randomUUID } from "node:crypto";
import type { Outcome } from "../../runtime/for-extensions.ts";
import { startOf } from "../../runtime/for-extensions.ts";
import type { Agent, Task } from "./settings.ts";

export const LONGEST_OUTPUT = 16_000;

export interface Usage {
  requests: number;
  input_tokens: number;
  output_tokens: number;
  cost: number | "unknown";
}

/** The permissions that a caller must have to start a task or to read a run's output. */
export interface Needs {
  tools: string[];
  write: boolean;
}

/** One run of a task, as its history holds it. All text in it is redacted. */
export interface Run extends Usage {
  id: string;
  task: string;
  /** `cron`, `start`, `command`, `after <task>` or `by <caller>`. */
  trigger: string;
  mode: Task["mode"];
  agent: string;
  model: string;
  status: "running" | "success" | "failed";
  started: string;
  finished?: string;
  attempts: number;
  output: string;
  error?: string;
  calls: { tool: string; outcome: Outcome }[];
  /** The tools that changed something, or may have. */
  writes: string[];
  /**
   * The permissions needed to read the output, which may quote any call of this run or earlier ones
   * in its chain.
   */
  needs: Needs;
  /** For each channel, `sent` or why not. */
  notifications: { webhook?: string; email?: string };
}

/** A failure that a retry would not fix. */
export class FinalFailure extends Error {}

export function newRun(task: Task, agent: Agent, trigger: string, previous?: Run): Run {
  return {
    id: randomUUID(),
    task: task.name,
    trigger,
    mode: task.mode,
    agent: agent.name,
    model: agent.model,
    status: "running",
    started: new Date().toISOString(),
    attempts: 0,
    ...noUsage(agent),
    output: "",
    calls: [],
    writes: [],
    needs: previous?.needs ?? { tools: [], write: false },
    notifications: {},
  };
}

export function noUsage({ prices }: Agent): Usage {
  return { requests: 0, input_tokens: 0, output_tokens: 0, cost: prices ? 0 : "unknown" };
}

export function addUsage(one: Usage, other: Usage): Usage {
  return {
    requests: one.requests + other.requests,
    input_tokens: one.input_tokens + other.input_tokens,
    output_tokens: one.output_tokens + other.output_tokens,
    // Rounding takes out the noise that binary fractions add to a sum.
    cost:
      one.cost === "unknown" || other.cost === "unknown"
        ? "unknown"
        : Number((one.cost + other.cost).toPrecision(12)),
  };
}

export function tokensOf({ input_tokens, output_tokens }: Usage): number {
  return input_tokens + output_tokens;
}

/** Truncates text. Redact it first: half of a secret would no longer match, and would leak. */
export function clip(text: string, most: number): string {
  if (text.length <= most) return text;
  const kept = startOf(text, most);
  return `${kept}… [${text.length - kept.length} more characters]`;
}
