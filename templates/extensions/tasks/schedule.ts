import { Cron } from "croner";
import { runsAtStart, type Task } from "./settings.ts";

const STARTS = ["scheduled", "manual", "off"] as const;

/** How tasks may start in this process: on schedule and manually, only manually, or not at all. */
export type Starts = (typeof STARTS)[number];

export const CRON_OPTIONS = { mode: "5-part", timezone: "UTC" } as const;

/**
 * On stdio the default is manual, since each desktop client starts its own server and all of them
 * would run the schedule.
 */
export function readStarts(given: string | undefined, http: boolean): Starts {
  if (!given) return http ? "scheduled" : "manual";
  const starts = STARTS.find((each) => each === given.toLowerCase());
  if (!starts) throw new Error(`MCP_TASKS must be one of ${STARTS.join(", ")}.`);
  return starts;
}

export function nextRun(cron: string): Date | null {
  return new Cron(cron, CRON_OPTIONS).nextRun();
}

/** Returns the function that ends the schedule. */
export function startSchedule(
  tasks: Task[],
  start: (task: Task, trigger: string) => void,
): () => void {
  const jobs = tasks.flatMap((task) =>
    task.cron ? new Cron(task.cron, CRON_OPTIONS, () => start(task, "cron")) : [],
  );
  for (const task of tasks.filter((each) => runsAtStart(each, tasks))) start(task, "start");
  return () => {
    for (const job of jobs) job.stop();
  };
}
