import { setTimeout as sleep } from "node:timers/promises";
import { ToolError } from "../../runtime/for-extensions.ts";
import { requireAllOf, shown } from "./permission.ts";
import { named, type TasksCall, taskToStart } from "./service.ts";
import { chainOf } from "./settings.ts";

/** The fraction of a call's time limit to spend waiting for the run, leaving time to respond. */
const WAIT_FRACTION = 0.8;

/** Starts a task and waits briefly for it. The run continues after the call has returned. */
export async function runNow(call: TasksCall, name: string, follow: boolean): Promise<object> {
  const { client, caller, limits } = call;
  const task = taskToStart(client, name);
  requireAllOf(call, follow ? chainOf([task], client.settings.tasks) : [task]);
  const { results, ended } = client.start(task, `by ${caller.name}`, follow);
  const waited = sleep(limits.timeout_seconds * 1000 * WAIT_FRACTION, false, { ref: false });
  const finished = await Promise.race([ended.then(() => true), waited]);
  const [first] = results;
  if (first?.status === "skipped") {
    throw new ToolError(`The task ${name} was not started: ${first.reason}.`, {
      outcome: "refused",
      next: "See dark_factory_status.",
    });
  }
  const runs = results.map((result) => shown(call, result));
  if (!finished) {
    const next = "It goes on. Do not start it again; read dark_factory_history later.";
    return { status: "running", runs, next };
  }
  return {
    status: results.every(({ status }) => status === "success") ? "success" : "failed",
    runs,
  };
}

export function toggleAgent(call: TasksCall, name: string, enabled: boolean): object {
  const { agents, tasks } = call.client.settings;
  named("agent", agents, name);
  const own = tasks.filter(({ agent }) => agent === name);
  requireAllOf(call, chainOf(own, tasks));
  if (enabled) call.client.enabled.add(name);
  else call.client.enabled.delete(name);
  return { name, enabled, tasks: own.map((task) => task.name), until: "the server restarts" };
}
