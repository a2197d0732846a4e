import type { Agent, Task } from "../../templates/extensions/dark_factory/settings.ts";
import type { ServiceType } from "../catalog/types.ts";
import { sortedSet } from "../sorting.ts";
import { DARK_FACTORY, SERVER_PATH, type Stack } from "../stack/stack.ts";
import { type DeclaredTask, partPath } from "../stack/tasks.ts";
import { type Mail, planMail } from "./mail.ts";
import type { PlannedService } from "./services.ts";

export interface PlannedTask extends Task {
  /** Each scope that it may change with no person asked, and with which tools. */
  writes: { scope: string; tools: string[] }[];
}

export interface Factory {
  agents: Agent[];
  tasks: PlannedTask[];
  mail: Mail | undefined;
}

/** So that "logs" and "deployments" match, and "login" does not. */
const ENDINGS = ["", "s", "es", "ed", "ing", "ged", "ging", "ment", "ments"];

export function planFactory(stack: Stack, all: PlannedService[]): Factory {
  const { source, server, agents, tasks } = stack;
  if (tasks.length > 0 && (server.attributes.replicas ?? 1) > 1) {
    const message = "A stack with tasks runs as one replica, or each task would run in every pod.";
    const fix = "Remove replicas, or move the tasks to a stack of their own.";
    source.error([...SERVER_PATH, "replicas"], message, fix);
  }
  const services = all.filter(({ type }) => type.name !== DARK_FACTORY);
  return {
    agents,
    tasks: tasks.map((task) => planTask(stack, task, services)),
    mail: planMail(stack),
  };
}

function planTask(stack: Stack, task: DeclaredTask, all: PlannedService[]): PlannedTask {
  const named = all.filter(({ type }) => mentions(task.description, type));
  const services = named.length > 0 ? named : all;
  const writes = task.mode === "act" ? services.flatMap(unattendedWrites) : [];
  if (task.mode === "act" && writes.length === 0) reportNoWrite(stack, task, all);
  const reads = services.flatMap(({ tools }) =>
    tools.flatMap(({ declaration: { name, access } }) => (access === "read" ? name : [])),
  );
  return {
    ...task,
    webhook: task.webhook ?? stack.server.attributes.notify_webhook,
    tools: sortedSet([...reads, ...writes.flatMap(({ tools }) => tools)]),
    writes,
  };
}

function mentions(description: string, { name, aliases, service }: ServiceType): boolean {
  const words = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ");
  const text = ` ${words(description)} `;
  return [name, ...aliases, ...service.keywords].some((keyword) =>
    ENDINGS.some((ending) => text.includes(` ${words(keyword)}${ending} `)),
  );
}

function unattendedWrites({ instances, tools }: PlannedService): PlannedTask["writes"] {
  const writing = tools.flatMap(({ listed }) =>
    listed.annotations.readOnlyHint ? [] : listed.name,
  );
  return instances
    .flatMap(({ config }) => config.links.filter(({ access }) => access === "write"))
    .map((link) => ({
      scope: link.target,
      tools: link.tools.filter((name) => writing.includes(name)),
    }));
}

function reportNoWrite({ source }: Stack, { name }: DeclaredTask, all: PlannedService[]): void {
  const path = partPath(name, "agent_mode");
  const writable = all.filter((service) => unattendedWrites(service).length > 0);
  if (writable.length === 0) {
    source.error(
      path,
      `The task ${name} is to act, but no link from mcp has write access.`,
      "Use monitor, or give a link access: write. No person is there to approve a task's write.",
    );
  } else {
    source.warn(
      path,
      `The task ${name} is to act, but its description names no service that it could write to.`,
      `Name ${writable.map(({ type }) => type.name).join(" or ")} in task_description, or use monitor.`,
    );
  }
}
