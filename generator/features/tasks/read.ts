import type { Agent } from "../../../templates/extensions/tasks/for-generator.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { check } from "../../foundation/yaml/check.ts";
import type { FileSchema } from "../../foundation/yaml/schema.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { checkUrl } from "../../pipeline/stack/attributes.ts";
import type { SubComponentEntry } from "../../pipeline/stack/schema.ts";
import { checkSecret, checkValues } from "../../pipeline/stack/secrets.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";
import { MCP, partPath } from "../../pipeline/stack/stack.ts";
import { checkCron } from "./cron.ts";
import type { DeclaredTask } from "./declared.ts";
import { linkTasks } from "./links.ts";
import { checkAddresses } from "./reporting.ts";
import {
  AGENT_SCHEMA,
  type AgentAttributes,
  BASE_URLS,
  TASK_SCHEMA,
  type TaskAttributes,
} from "./schemas.ts";

/** The sub-components of `mcp`. An agent that runs no task is left out, with its key. */
export function readTasks({ source, server, partLinks }: Stack): {
  agents: Agent[];
  tasks: DeclaredTask[];
} {
  const entries = Object.entries(server.parts);
  const agents = entries.flatMap(([name, entry]) =>
    entry.type === "agent" ? readAgent(source, name, entry) : [],
  );
  const tasks = entries.flatMap(([name, entry]) =>
    entry.type === "ai_task" ? readTask(source, name, entry, agents[0]) : [],
  );
  linkTasks(source, partLinks, agents, tasks);
  const used = agents.filter(({ name }) => tasks.some(({ agent }) => agent === name));
  for (const { name } of agents.filter((agent) => !used.includes(agent))) {
    const fix = `Link a task to ${MCP}/${name}, or remove it.`;
    source.warn(partPath(name), `The agent ${name} runs no task.`, fix, "key");
  }
  return { agents: sortedBy(used, ({ name }) => name), tasks: sortedBy(tasks, ({ name }) => name) };
}

function readAgent(source: Source, name: string, entry: SubComponentEntry): Agent {
  const given = withDefaults<AgentAttributes>(source, name, entry, AGENT_SCHEMA);
  const { agent_ai_provider: provider, ai_api_key: key, ai_base_url: url } = given;
  const { ai_input_price_per_million: input, ai_output_price_per_million: output } = given;
  const at = (attribute: keyof AgentAttributes): Path => partPath(name, attribute);
  if (key) checkSecret(source, at("ai_api_key"), key);
  // A self-hosted model may need no API key.
  else if ((provider === "anthropic" || !url) && !source.has(at("ai_api_key"))) {
    const fix = 'Add ai_api_key: "${NAME}". No key is ever taken from elsewhere.';
    source.error(partPath(name), `The agent ${name} has no ai_api_key.`, fix, "key");
  }
  if (url) checkUrl(source, at("ai_base_url"), url);
  checkValues(source, at("ai_base_url"), url);
  checkValues(source, at("ai_model"), given.ai_model);
  if (
    source.has(at("ai_input_price_per_million")) !== source.has(at("ai_output_price_per_million"))
  ) {
    const one = at(`ai_${input === undefined ? "output" : "input"}_price_per_million`);
    source.error(one, "The prices of input and output go together.", "Add the other one.");
  }
  return {
    name,
    provider,
    model: given.ai_model,
    url: url ?? BASE_URLS[provider],
    key,
    enabled: given.agent_enabled,
    max_iterations: given.ai_max_iterations,
    max_reply_tokens: given.ai_max_reply_tokens,
    tokens_per_run: given.ai_max_tokens_per_run,
    tokens_per_day: given.ai_max_tokens_per_day,
    prices: input === undefined || output === undefined ? undefined : { input, output },
  };
}

function readTask(
  source: Source,
  name: string,
  entry: SubComponentEntry,
  firstAgent: Agent | undefined,
): DeclaredTask {
  const given = withDefaults<TaskAttributes>(source, name, entry, TASK_SCHEMA);
  const { task_description: description = "", cron_expression: cron } = given;
  const { notify_webhook: webhook, notify_email: email } = given;
  const at = (attribute: keyof TaskAttributes): Path => partPath(name, attribute);
  if (!firstAgent) {
    const fix = `Add a sub-component of type agent to ${MCP}.`;
    source.error(partPath(name), `The task ${name} has no agent to run it.`, fix, "key");
  }
  if (!source.has(at("task_description"))) {
    const fix = "Add it. It tells the model what to do.";
    source.error(partPath(name), `The task ${name} has no task_description.`, fix, "key");
  }
  // A description is never resolved, so `${` in it is escaped before the check.
  checkValues(source, at("task_description"), description.split("${").join("$${"));
  if (cron) checkCron(source, at("cron_expression"), cron);
  if (webhook) checkSecret(source, at("notify_webhook"), webhook);
  if (email) checkAddresses(source, at("notify_email"), email);
  return {
    name,
    description,
    mode: given.agent_mode,
    cron: cron?.trim().replace(/\s+/g, " "),
    agent: firstAgent?.name ?? "",
    next: [],
    retry_count: given.retry_count,
    retry_delay_seconds: given.retry_delay_seconds,
    timeout_seconds: given.timeout_seconds,
    webhook,
    webhook_format: given.notify_webhook_format,
    email,
  };
}

function withDefaults<Given>(
  source: Source,
  name: string,
  { attributes }: SubComponentEntry,
  schema: FileSchema<Partial<Given>>,
): Given {
  const defaults = Object.entries(schema.properties ?? {}).map(([key, each]) => [
    key,
    each.default,
  ]);
  const given = check(source, [...partPath(name), "attributes"], attributes, schema);
  return { ...Object.fromEntries(defaults), ...given };
}
