import { messageOf, misconfigured } from "../../runtime/for-extensions.ts";
import { addUsage, FinalFailure, type Run, type Usage } from "./run.ts";
import type { Store } from "./store.ts";

const VERSION = 1;
const KEPT_RUNS = 50;
export const KEPT_DAYS = 31;
const DAY_MS = 86_400_000;

const INTERRUPTED = "The server died during this run. Its writes may or may not have happened.";

export interface Spending extends Usage {
  /** In UTC, such as 2026-03-01. */
  day: string;
  agent: string;
}

interface TaskFile {
  version: typeof VERSION;
  /** Newest first. */
  runs: Run[];
  spending: Spending[];
}

/** An exclusive handle for running one task and writing its history. */
export interface Journal {
  /** Saves the run's current state, and adds `spent` to its agent's total for the day. */
  save(spent?: Usage): void;
  close(): void;
}

export function dayOf(daysAgo = 0): string {
  return new Date(Date.now() - daysAgo * DAY_MS).toISOString().slice(0, 10);
}

/** Nothing is cached, since `--run-task` may write beside a running server. */
export class History {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  isRunning(task: string): boolean {
    return this.#store.isLeased(task);
  }

  runs(task: string): Run[] {
    const wasRunning = this.isRunning(task);
    const { runs } = this.#read(task);
    const live = wasRunning || this.isRunning(task);
    return runs.map((run, index) => (live && index === 0 ? run : ended(run)));
  }

  /** The spending of every task with a history, so that renaming a task does not reset a budget. */
  spending(): (Spending & { task: string })[] {
    const oldest = dayOf(KEPT_DAYS - 1);
    return this.#store
      .tasks()
      .flatMap((task) => this.#read(task).spending.map((each) => ({ ...each, task })))
      .filter(({ day }) => day >= oldest);
  }

  /** Undefined while the task is running, here or in another process. */
  open(run: Run): Journal | undefined {
    const lease = kept(() => this.#store.lease(run.task));
    if (!lease) return undefined;
    let file: TaskFile | undefined;
    const save = (spent?: Usage): void => {
      if (!lease.held()) throw new Error("another process has taken the task over");
      file ??= this.#begin(run);
      if (spent) file.spending = withSpent(file.spending, run.agent, spent);
      this.#store.write(run.task, JSON.stringify(file));
    };
    return { save: (spent) => kept(() => save(spent)), close: lease.release };
  }

  #begin(run: Run): TaskFile {
    const { runs, spending } = this.#read(run.task);
    return { version: VERSION, runs: [run, ...runs.slice(0, KEPT_RUNS - 1).map(ended)], spending };
  }

  /**
   * Never treats an unreadable file as empty, since overwriting it would lose the day's spending.
   */
  #read(task: string): TaskFile {
    const text = this.#store.read(task);
    if (text === undefined) return { version: VERSION, runs: [], spending: [] };
    const { version, runs, spending } = parse(text) ?? {};
    if (version === VERSION && Array.isArray(runs) && Array.isArray(spending)) {
      return { version, runs, spending };
    }
    const fault = Number(version) > VERSION ? "is from a newer gen-stack" : "is damaged";
    const message = `tasks/${task}.json in MCP_STATE_DIR ${fault}, and must be moved away.`;
    throw misconfigured(message, "move it");
  }
}

function parse(text: string): Partial<TaskFile> | null {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

function kept<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new FinalFailure(`The history cannot be kept: ${messageOf(error)}`);
  }
}

function ended(run: Run): Run {
  return run.status === "running" ? { ...run, status: "failed", error: INTERRUPTED } : run;
}

function withSpent(spending: Spending[], agent: string, spent: Usage): Spending[] {
  const day = dayOf();
  const oldest = dayOf(KEPT_DAYS - 1);
  const before = spending.find((each) => each.day === day && each.agent === agent);
  const others = spending.filter((each) => each !== before && each.day >= oldest);
  return [{ day, agent, ...(before ? addUsage(before, spent) : spent) }, ...others];
}
