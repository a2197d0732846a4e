import { type Call, defineService, invalidInput, refusal } from "../../runtime/for-extensions.ts";
import type { TaskRunner } from "./runner.ts";
import type { Task } from "./settings.ts";

export type TasksCall = Call<TaskRunner>;

export const runner = defineService<TaskRunner>({
  connect(): never {
    throw new Error("the extension supplies this client");
  },
});

export function named<Item extends { name: string }>(
  noun: string,
  items: Item[],
  name: string,
): Item {
  const item = items.find((each) => each.name === name);
  if (item) return item;
  const names = items.map((each) => each.name).join(", ");
  const message = `There is no ${noun} ${JSON.stringify(name)}. The stack has: ${names}.`;
  throw invalidInput(message, "Use one of those.");
}

export function taskToStart({ settings, starts }: TaskRunner, name: string): Task {
  const task = named("task", settings.tasks, name);
  if (starts !== "off") return task;
  throw refusal(
    "This process starts no task, because MCP_TASKS is off.",
    `Call a running server, or start one with --run-task ${name}.`,
  );
}
