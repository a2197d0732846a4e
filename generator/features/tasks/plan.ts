import {
  type Agent,
  MOST_TOOLS,
  type Task,
} from "../../../templates/extensions/tasks/for-generator.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import type { ServiceType } from "../../pipeline/catalog/types.ts";
import type { PlannedService } from "../../pipeline/plan/types.ts";
import { partPath, SERVER_PATH, type Stack } from "../../pipeline/stack/stack.ts";
import type { DeclaredTask, DeclaredTasks } from "./declared.ts";
import { TASK_TOOLS } from "./declared.ts";
import { type Mail, planMail } from "./mail.ts";
import type { ReportAttributes } from "./schemas.ts";

export interface PlannedTask extends Task {
  /** The scopes that the task may change without approval, each with the tools that it may use. */
  writes: { scope: string; tools: string[] }[];
}

export interface PlannedTasks {
  agents: Agent[];
  tasks: PlannedTask[];
  mail: Mail | undefined;
}

/**
 * Suffixes allowed after a keyword, so that "logs" and "deployments" match but "login" does not.
 */
const ENDINGS = ["", "s", "es", "ed", "ing", "ged", "ging", "ment", "ments"];

export function planTasks(
  stack: Stack,
  declared: DeclaredTasks,
  all: PlannedService[],
): PlannedTasks {
  const { source, server } = stack;
  const { agents, tasks, reporting } = declared;
  if ((server.attributes.replicas ?? 1) > 1) {
    const message = "A stack with tasks runs as one replica, or each task would run in every pod.";
    const fix = "Remove replicas, or move the tasks to a stack of their own.";
    source.error([...SERVER_PATH, "replicas"], message, fix);
  }
  const services = all.filter(({ type }) => type.name !== TASK_TOOLS);
  const planned = tasks.map((task) => planTask(stack, withWebhook(task, reporting), services));
  for (const task of planned) warnOfManyTools(stack, task, agents);
  return { agents, tasks: planned, mail: planMail(source, declared) };
}

/** A task with no webhook of its own has that of `mcp`, in that one's format. */
function withWebhook(task: DeclaredTask, reporting: ReportAttributes): DeclaredTask {
  if (task.webhook) return task;
  const webhook_format = task.webhook_format ?? reporting.notify_webhook_format;
  return { ...task, webhook: reporting.notify_webhook, webhook_format };
}

function warnOfManyTools(
  { source, server }: Stack,
  { name, tools, agent }: Task,
  agents: Agent[],
): void {
  const limited = agents.some((each) => each.name === agent && each.provider !== "anthropic");
  const searches = "tool_search" in server.attributes && server.attributes.tool_search === true;
  if (!limited || searches || tools.length <= MOST_TOOLS) return;
  source.warn(
    partPath(name),
    `The task ${name} has ${tools.length} tools, and OpenAI's API takes at most ${MOST_TOOLS}.`,
    "Name fewer services in task_description, narrow the links with allow, or set tool_search: true on mcp.",
    "key",
  );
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
