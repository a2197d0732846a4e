import { accessField, defineFeature } from "../../pipeline/feature.ts";
import { partPath } from "../../pipeline/stack/stack.ts";
import { TASK_TOOLS } from "./declared.ts";
import { compareTasks } from "./diff.ts";
import { destinationsOf, settingsOf } from "./needs.ts";
import { planTasks } from "./plan.ts";
import { readTasks } from "./read.ts";
import { describeTasks, renderTasksReadme, tasksExtension } from "./render.ts";
import { checkReporting } from "./reporting.ts";
import { AGENT_SCHEMA, REPORT_SCHEMAS, TASK_SCHEMA } from "./schemas.ts";

export const tasksFeature = defineFeature({
  attributes: REPORT_SCHEMAS,
  parts: { agent: AGENT_SCHEMA, ai_task: TASK_SCHEMA },
  builtin: {
    name: TASK_TOOLS,
    folder: "tasks",
    title: "Scheduled agents",
    keywords: ["task", "schedule", "cron"],
    comesWith: { part: "ai_task", noun: "tasks" },
  },
  forbids: ["act_tasks"],
  access: { tasks: accessField([], compareTasks, "write") },
  quietVariables: { MCP_TASKS: "off" },
  plan({ stack, services, attributes }) {
    checkReporting(stack.source, attributes);
    const declared = { ...readTasks(stack), reporting: attributes };
    if (declared.tasks.length === 0) return undefined;

    const planned = planTasks(stack, declared, services);
    const acting = planned.tasks.filter(({ mode }) => mode === "act");
    return {
      settings: settingsOf(declared, planned.mail),
      destinations: destinationsOf(declared, planned.mail),
      extension: tasksExtension(planned),
      readme: () => renderTasksReadme(describeTasks(planned)),
      access: () => ({ tasks: describeTasks(planned) }),
      stateful: true,
      breaches: {
        act_tasks: acting.map(({ name }) => ({
          path: partPath(name, "agent_mode"),
          what: "forbids act tasks",
          fix: "Use monitor.",
        })),
      },
    };
  },
});
