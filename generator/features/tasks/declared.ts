import type { Agent, Task } from "../../../templates/extensions/tasks/for-generator.ts";
import type { ReportAttributes } from "./schemas.ts";

/** The link target for the tools that monitor and start tasks. */
export const TASK_TOOLS = "dark_factory";

/** A task as declared in the stack file, before its tools and the shared webhook are filled in. */
export type DeclaredTask = Omit<Task, "tools">;

/** All that a stack file says about tasks. */
export interface DeclaredTasks {
  agents: Agent[];
  tasks: DeclaredTask[];
  reporting: ReportAttributes;
}
