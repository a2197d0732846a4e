import { refusal } from "../../runtime/for-extensions.ts";
import { callerOf } from "./job.ts";
import type { Needs, Run } from "./run.ts";
import type { Skip } from "./runner.ts";
import type { TasksCall } from "./service.ts";
import type { Task } from "./settings.ts";

const WITHHELD = "The output comes from tools that this caller may not call.";

function hasPermissions({ client, caller }: TasksCall, { tools, write }: Needs): boolean {
  const permitted = tools.every((tool) => client.runtime.pipeline.permits(caller, tool));
  return permitted && (!write || caller.access === "write");
}

/**
 * Throws unless the caller may use every tool of the tasks, so that starting a task gives the
 * caller no extra access.
 */
export function requireAllOf(call: TasksCall, tasks: Task[]): void {
  for (const task of tasks) {
    const tools = call.client.runtime.pipeline.list(callerOf(task)).map(({ name }) => name);
    if (hasPermissions(call, { tools, write: task.mode === "act" })) continue;
    throw refusal(
      `The task ${task.name} has tools that this caller may not call.`,
      "Nothing was changed. Use a key that has every tool of the task and of those that follow it.",
    );
  }
}

/** A run as this caller may see it. A caller without permission sees nothing that a model wrote. */
export function shown(call: TasksCall, result: Run | Skip): object {
  if (result.status === "skipped") return result;
  const { needs, output, error, calls, writes, ...facts } = result;
  if (hasPermissions(call, needs)) return { ...facts, error, output, calls, writes };
  return { ...facts, withheld: WITHHELD };
}
