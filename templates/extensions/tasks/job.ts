import type { Caller, Runtime } from "../../runtime/for-extensions.ts";
import type { History, Journal } from "./history.ts";
import type { Provider } from "./model.ts";
import type { Run } from "./run.ts";
import type { Agent, Task } from "./settings.ts";

/** What the attempts of one run share. */
export interface Job {
  runtime: Runtime;
  task: Task;
  agent: Agent;
  provider: Provider;
  history: History;
  journal: Journal;
  run: Run;
  /** The run before this one in its chain. */
  previous: Run | undefined;
}

export function callerOf({ name, mode, tools }: Task): Caller {
  const access = mode === "act" ? "write" : "read";
  return { name: `task:${name}`, access, allow: tools, deny: ["dark_factory_*"], unattended: true };
}
