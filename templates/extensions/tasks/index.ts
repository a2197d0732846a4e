import { join } from "node:path";
import type { Extension } from "../../runtime/for-extensions.ts";
import { parseFlags } from "../../runtime/for-extensions.ts";
import { History } from "./history.ts";
import { TaskRunner } from "./runner.ts";
import { readStarts, startSchedule } from "./schedule.ts";
import { protectSecrets } from "./secrets.ts";
import { taskToStart } from "./service.ts";
import type { TasksSettings } from "./settings.ts";
import { diskStore, memoryStore } from "./store.ts";

/** Scheduled agents: models that work through tasks with this server's own tools. */
export function tasks(settings: TasksSettings): Extension {
  return (runtime) => {
    const { environment, registry, log } = runtime;
    protectSecrets(environment, settings);
    const folder = environment.raw("MCP_STATE_DIR");
    const history = new History(folder ? diskStore(join(folder, "tasks")) : memoryStore());
    const starts = readStarts(environment.raw("MCP_TASKS"), parseFlags(process.argv.slice(2)).http);
    const runner = new TaskRunner(runtime, settings, history, starts);
    const instance = registry.instances.find(({ name }) => name === "dark_factory");
    if (instance) instance.provide = async () => runner;
    let endSchedule: (() => void) | undefined;

    return {
      start(): void {
        if (starts === "manual") log("tasks start only by hand, unless MCP_TASKS=scheduled");
        if (starts !== "scheduled") return;
        if (!folder) log("MCP_STATE_DIR is not set, so a restart resets history and daily budgets");
        endSchedule = startSchedule(settings.tasks, (task, cause) => runner.start(task, cause));
      },
      stop(): Promise<void> {
        endSchedule?.();
        return runner.stop();
      },
      async runTask(name: string): Promise<boolean> {
        const { results, ended } = runner.start(taskToStart(runner, name), "command");
        await ended;
        for (const result of results) {
          if ("output" in result && result.output) log(`${result.task} reports:\n${result.output}`);
        }
        return results.every(({ status }) => status === "success");
      },
    };
  };
}
