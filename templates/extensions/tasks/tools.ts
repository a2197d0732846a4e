import { defineTool, page } from "gen-stack/runtime";
import { runNow, toggleAgent } from "./controls.ts";
import { shown } from "./permission.ts";
import { costOf, statusOf } from "./reports.ts";
import { named, runner } from "./service.ts";

const TASK = { type: "string", description: "A task's name, from dark_factory_status." } as const;

export const status = defineTool(runner, {
  name: "dark_factory_status",
  title: "Show the scheduled tasks",
  description:
    "Lists the agents and their tasks: each one's schedule and chain, whether it is running, and " +
    "how its last run ended.",
  access: "read",
  input: {},
  handler: async (_input, { client }) => statusOf(client),
});

export const history = defineTool(runner, {
  name: "dark_factory_history",
  title: "Show the runs of scheduled tasks",
  description:
    "Lists the runs of one task or of all, newest first, with each one's report, calls and cost. " +
    "success means that the task ran to its end, not that it found nothing wrong.",
  access: "read",
  input: {
    task_name: TASK,
    limit: { type: "integer", minimum: 1, maximum: 100, description: "Default: 10." },
    offset: { type: "integer", minimum: 0, description: "next_offset from the previous page." },
  },
  async handler({ task_name, limit = 10, offset }, call) {
    const { tasks } = call.client.settings;
    const runs = (task_name === undefined ? tasks : [named("task", tasks, task_name)])
      .flatMap(({ name }) => call.client.history.runs(name))
      .sort((a, b) => Date.parse(b.started) - Date.parse(a.started))
      .map((run) => shown(call, run));
    return page("runs", runs, { limit, offset }, call.limits);
  },
});

export const cost = defineTool(runner, {
  name: "dark_factory_cost",
  title: "Show what the scheduled tasks have spent",
  description:
    "Gives the tokens and dollars of each agent and task, for today in UTC and for the last 31 " +
    "days, and what is left of today's budget. The cost is unknown where the stack has no price.",
  access: "read",
  input: {},
  handler: async (_input, { client }) => costOf(client),
});

export const toggle = defineTool(runner, {
  name: "dark_factory_toggle_agent",
  title: "Switch an agent on or off",
  description:
    "Switches an agent on or off until the server restarts. While it is off, its tasks are " +
    "skipped. A run in progress goes on.",
  access: "write",
  destructive: false,
  idempotent: true,
  input: {
    name: { type: "string", description: "An agent's name, from dark_factory_status." },
    enabled: { type: "boolean", description: "Whether its tasks may start." },
  },
  required: ["name", "enabled"],
  handler: async ({ name, enabled }, call) => toggleAgent(call, name, enabled),
});

export const run = defineTool(runner, {
  name: "dark_factory_run_now",
  title: "Run a scheduled task now",
  description:
    "Starts a task and returns its report, or the status running if it outlasts this call. It " +
    "spends tokens and sends the task's notifications, and an act task may write.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: {
    task_name: TASK,
    follow_chain: {
      type: "boolean",
      description: "Also run the tasks that follow it. Default: false.",
    },
  },
  required: ["task_name"],
  handler: ({ task_name, follow_chain = false }, call) => runNow(call, task_name, follow_chain),
});
