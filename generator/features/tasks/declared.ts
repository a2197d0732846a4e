import type { Agent, Task } from "../../../templates/extensions/tasks/for-generator.ts";
import type { ReportAttributes } from "./schemas.ts";

/** What a link calls the tools that watch and start tasks. */
export const TASK_TOOLS = "dark_factory";

/** A task as the file gives it: its tools are not chosen yet, and its webhook is only its own. */
export type DeclaredTask = Omit<Task, "tools">;

/** All that a stack file says about tasks. */
export interface DeclaredTasks {
  agents: Agent[];
  tasks: DeclaredTask[];
  reporting: ReportAttributes;
}
