import {
  type Agent,
  type MailAttributes,
  runsAtStart,
  tasksBefore,
} from "../../../templates/extensions/tasks/for-generator.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import { Code } from "../../foundation/text/literal.ts";
import type { ExtensionCall } from "../../pipeline/plan/contribution.ts";
import type { PlannedTask, PlannedTasks } from "./plan.ts";

/** A task in `access.json`, with all that decides what it does and where its findings go. */
export interface TaskAccess extends Omit<PlannedTask, "agent" | "next"> {
  at_start?: true;
  /** The tasks whose success starts this one. */
  after: string[];
  agent: Agent | undefined;
  mail?: MailAttributes;
}

/** The export and the file of each provider's client. */
const CLIENTS = {
  anthropic: ["anthropic", "anthropic"],
  "openai-compatible": ["openai", "openai"],
  smtp: ["smtp", "smtp"],
  http: ["httpMail", "http-mail"],
} as const;

export function describeTasks({ agents, tasks, mail }: PlannedTasks): TaskAccess[] {
  return tasks.map((task) => {
    const { name, mode, cron, writes, agent, next: _next, ...rest } = task;
    return {
      name,
      mode,
      cron,
      at_start: runsAtStart(task, tasks) || undefined,
      after: tasksBefore(task, tasks),
      writes,
      ...rest,
      mail: task.email ? mail?.attributes : undefined,
      agent: agents.find((each) => each.name === agent),
    };
  });
}

export function whenItRuns({ cron, at_start, after }: TaskAccess): string {
  const times = [
    ...(cron ? [`at "${cron}" (UTC)`] : []),
    ...(at_start ? ["at each start"] : []),
    ...after.map((name) => `after ${name}`),
  ];
  return times.join(" and ");
}

export function renderTasksReadme(tasks: TaskAccess[]): string {
  return renderFile("extensions/tasks/readme.md.hbs", {
    tasks: tasks.map((task) => ({
      name: task.name,
      when: whenItRuns(task),
      writes: task.writes.map(({ scope }) => scope).join(", ") || "nothing",
      description: task.description,
    })),
  });
}

/** What `server.ts` passes to the extension, with the imports of the clients that it uses. */
export function tasksExtension({ agents, tasks, mail }: PlannedTasks): ExtensionCall {
  const client = (provider: keyof typeof CLIENTS): Code => new Code(CLIENTS[provider][0]);
  const imports = [...agents, ...(mail ? [mail] : [])].map(({ provider }) => {
    const [name, file] = CLIENTS[provider];
    return `import { ${name} } from "gen-stack/extensions/tasks/${file}.ts";`;
  });
  return {
    folder: "tasks",
    settings: {
      providers: Object.fromEntries(agents.map(({ provider }) => [provider, client(provider)])),
      agents,
      tasks: tasks.map(({ writes: _writes, ...task }) => task),
      mail: mail && { send: client(mail.provider), attributes: mail.attributes },
    },
    imports: sortedSet(imports),
  };
}
