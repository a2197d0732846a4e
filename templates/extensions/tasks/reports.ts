import { dayOf, KEPT_DAYS } from "./history.ts";
import { callerOf } from "./job.ts";
import { addUsage, noUsage, tokensOf, type Usage } from "./run.ts";
import type { TaskRunner } from "./runner.ts";
import { nextRun } from "./schedule.ts";
import { type Agent, runsAtStart, tasksBefore } from "./settings.ts";

/** The status holds no text from a model or a tool, so any caller may see all of it. */
export function statusOf({ settings, history, runtime, enabled, starts }: TaskRunner): object {
  const { agents, tasks } = settings;
  return {
    starts,
    agents: agents.map(({ name, provider, model }) => ({
      name,
      provider,
      model,
      enabled: enabled.has(name),
    })),
    tasks: tasks.map((task) => {
      const { name, mode, agent, cron, next } = task;
      const last = history.runs(name).find(({ status }) => status !== "running");
      const due = cron && starts === "scheduled" && enabled.has(agent);
      return {
        name,
        mode,
        agent,
        cron,
        at_start: runsAtStart(task, tasks) || undefined,
        after: tasksBefore(task, tasks),
        next,
        tools: runtime.pipeline.list(callerOf(task)).length,
        running: history.isRunning(name),
        next_run: due ? nextRun(cron) : null,
        last_run: last ? { id: last.id, status: last.status, started: last.started } : null,
      };
    }),
  };
}

export function costOf({ settings, history }: TaskRunner): object {
  const spending = history.spending();
  const day = dayOf();
  const periods = (agent: Agent, task?: string): { today: Usage; all_days: Usage } => {
    const own = spending.filter(
      (each) => each.agent === agent.name && (!task || each.task === task),
    );
    const sum = (list: Usage[]): Usage => list.reduce(addUsage, noUsage(agent));
    return { today: sum(own.filter((each) => each.day === day)), all_days: sum(own) };
  };
  return {
    day,
    days: KEPT_DAYS,
    agents: settings.agents.map((agent) => {
      const { name, model, tokens_per_day } = agent;
      const spent = periods(agent);
      const tokens_left_today = Math.max(0, tokens_per_day - tokensOf(spent.today));
      const tasks = settings.tasks
        .filter((task) => task.agent === name)
        .map((task) => ({ name: task.name, ...periods(agent, task.name) }));
      return { name, model, tokens_per_day, tokens_left_today, ...spent, tasks };
    }),
  };
}
