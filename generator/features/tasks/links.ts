import { type Agent, chainOf } from "../../../templates/extensions/tasks/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { LinkEntry } from "../../pipeline/stack/schema.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";
import { MCP } from "../../pipeline/stack/stack.ts";
import type { DeclaredTask } from "./declared.ts";

const PREFIX = `${MCP}/`;

/** Gives each task the agent and the following tasks that its links name. */
export function linkTasks(
  source: Source,
  links: Stack["partLinks"],
  agents: Agent[],
  tasks: DeclaredTask[],
): void {
  const known = [...agents, ...tasks].map(({ name }) => PREFIX + name);
  const assigned = new Set<DeclaredTask>();
  for (const { path, entry } of links) {
    if (!checkEnds(source, path, entry, known)) continue;
    const task = tasks.find(({ name }) => PREFIX + name === entry.from);
    const next = tasks.find(({ name }) => PREFIX + name === entry.to);
    const agent = agents.find(({ name }) => PREFIX + name === entry.to);
    if (task && next) {
      chain(source, [...path, "to"], task, next, tasks);
    } else if (!task || !agent) {
      const fix = `Link a task to its agent, or to the task that follows it. Its tools come from the links of ${MCP}.`;
      source.error([...path, "to"], `A link cannot go from ${entry.from} to ${entry.to}.`, fix);
    } else if (assigned.has(task) && task.agent !== agent.name) {
      source.error([...path, "to"], `The task ${task.name} has two agents.`, "Keep one link.");
    } else {
      assigned.add(task);
      task.agent = agent.name;
    }
  }
}

function checkEnds(source: Source, path: Path, entry: LinkEntry, known: string[]): boolean {
  for (const key of Object.keys(entry).filter((each) => each !== "from" && each !== "to")) {
    const fix = "Remove it: agent_mode says whether a task may write.";
    source.error([...path, key], `A link of a task does not take ${key}.`, fix, "key");
  }
  const unknown = (["from", "to"] as const).filter(
    (end) => entry[end].startsWith(PREFIX) && !known.includes(entry[end]),
  );
  for (const end of unknown) {
    const name = entry[end].slice(PREFIX.length);
    // A sub-component that is declared but invalid has already been reported.
    if (source.has(["components", MCP, "sub_components", name])) continue;
    const fix = suggest(entry[end], known, `Declare it under components.${MCP}.sub_components.`);
    source.error([...path, end], `${MCP} has no agent or task "${name}".`, fix);
  }
  return unknown.length === 0;
}

function chain(
  source: Source,
  path: Path,
  task: DeclaredTask,
  next: DeclaredTask,
  all: DeclaredTask[],
): void {
  const leadsBack = (each: DeclaredTask): boolean => chainOf([each], all).includes(task);
  if (!leadsBack(next)) {
    task.next = [...task.next, next.name].sort();
    return;
  }
  const circle = chainOf([next], all).filter(leadsBack);
  const names = [task, ...circle].map(({ name }) => name).join(" -> ");
  const fix = "Remove one of its links. To repeat a task, give it a cron_expression.";
  source.error(path, `This link closes a cycle of tasks: ${names}.`, fix);
}
