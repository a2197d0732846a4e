import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../runtime/for-extensions.ts";
import { converse } from "./converse.ts";
import type { Job } from "./job.ts";
import { FinalFailure } from "./run.ts";

/** Runs a task, retrying until it succeeds or may not be retried. `stopping` aborts it at once. */
export async function attempt(job: Job, stopping: AbortSignal): Promise<void> {
  const { task, run, runtime } = job;
  for (;;) {
    run.attempts += 1;
    run.output = "";
    job.journal.save();
    try {
      return await inTime(job, stopping);
    } catch (error) {
      if (error instanceof FinalFailure || run.attempts > task.retry_count) throw error;
      // A new attempt starts with no memory of this one, and would make the write again.
      if (run.writes.length > 0) {
        const reason = `It was not retried, because that could repeat ${run.writes.join(", ")}.`;
        throw new Error(`${reason} ${messageOf(error)}`);
      }
      runtime.log(`task ${task.name} will be retried: ${messageOf(error)}`);
    }
    const delay = sleep(task.retry_delay_seconds * 1000, undefined, { signal: stopping });
    await delay.catch(() => stopping.throwIfAborted());
  }
}

async function inTime(job: Job, stopping: AbortSignal): Promise<void> {
  const seconds = job.task.timeout_seconds;
  const controller = new AbortController();
  const stop = (): void => controller.abort(stopping.reason);
  const late = new Error(`The task ran out of time: timeout_seconds is ${seconds}.`);
  const timer = setTimeout(() => controller.abort(late), seconds * 1000);
  stopping.addEventListener("abort", stop);
  try {
    await converse(job, controller.signal);
  } finally {
    clearTimeout(timer);
    stopping.removeEventListener("abort", stop);
  }
}
