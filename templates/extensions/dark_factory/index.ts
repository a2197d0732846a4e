import { join } from "node:path";
import type { Extension } from "../../runtime/extension.ts";
import { parseFlags } from "../../runtime/flags.ts";
import { Factory } from "./factory.ts";
import { History } from "./history.ts";
import { readStarts, startSchedule } from "./schedule.ts";
import { protectSecrets } from "./secrets.ts";
import { taskToStart } from "./service.ts";
import type { FactorySettings } from "./settings.ts";
import { diskStore, memoryStore } from "./store.ts";

/** Scheduled agents: models that work through tasks with this server's own tools. */
export function darkFactory(settings: FactorySettings): Extension {
  return (runtime) => {
    const { environment, registry, log } = runtime;
    protectSecrets(environment, settings);
    const folder = environment.raw("MCP_STATE_DIR");
    const history = new History(folder ? diskStore(join(folder, "tasks")) : memoryStore());
    const starts = readStarts(environment.raw("MCP_TASKS"), parseFlags(process.argv.slice(2)).http);
    const factory = new Factory(runtime, settings, history, starts);
    const instance = registry.instances.find(({ name }) => name === "dark_factory");
    if (instance) instance.provide = async () => factory;
    let endSchedule: (() => void) | undefined;

    return {
      start(): void {
        if (starts === "manual") log("tasks start only by hand, unless MCP_TASKS=scheduled");
        if (starts !== "scheduled") return;
        if (!folder) log("MCP_STATE_DIR is not set, so a restart resets history and daily budgets");
        endSchedule = startSchedule(settings.tasks, (task, cause) => factory.start(task, cause));
      },
      stop(): Promise<void> {
        endSchedule?.();
        return factory.stop();
      },
      async runTask(name: string): Promise<boolean> {
        const { results, ended } = factory.start(taskToStart(factory, name), "command");
        await ended;
        for (const result of results) {
          if ("output" in result && result.output) log(`${result.task} reports:\n${result.output}`);
        }
        return results.every(({ status }) => status === "success");
      },
    };
  };
}
