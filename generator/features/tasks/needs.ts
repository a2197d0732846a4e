import type { Path } from "../../foundation/yaml/source.ts";
import type { Destination, ServerSetting } from "../../pipeline/plan/contribution.ts";
import { MCP, partPath, SERVER_PATH } from "../../pipeline/stack/stack.ts";
import type { DeclaredTasks } from "./declared.ts";
import type { Mail } from "./mail.ts";
import { SMTP_PORT, TASK_SECRETS } from "./schemas.ts";

/** The settings that the tasks use. Unused attributes are omitted, so that they add no variable. */
export function settingsOf(declared: DeclaredTasks, mail: Mail | undefined): ServerSetting[] {
  const { agents, tasks } = declared;
  const of = (
    part: string | undefined,
    values: Record<string, ServerSetting["value"]>,
  ): ServerSetting[] =>
    Object.entries(values).map(([attribute, value]) => ({
      component: part ? `${MCP}/${part}` : MCP,
      attribute,
      value,
      secret: TASK_SECRETS.includes(attribute),
      path: part ? partPath(part, attribute) : [...SERVER_PATH, attribute],
    }));
  return [
    ...agents.flatMap(({ name, key, url, model }) =>
      of(name, { ai_api_key: key, ai_base_url: url, ai_model: model }),
    ),
    ...tasks.flatMap(({ name, webhook, email }) =>
      of(name, { notify_webhook: webhook, notify_email: email }),
    ),
    ...of(undefined, { notify_webhook: sharedWebhook(declared), ...mail?.attributes }),
  ];
}

export function destinationsOf(declared: DeclaredTasks, mail: Mail | undefined): Destination[] {
  const { agents, tasks } = declared;
  const { smtp_host, smtp_port, email_http_url } = mail?.attributes ?? {};
  const at = (attribute: string): Path => [...SERVER_PATH, attribute];
  const all = [
    ...agents.map(({ name, url }) => ({
      to: `the model of ${name}`,
      address: url,
      path: partPath(name, "ai_base_url"),
    })),
    ...tasks.map(({ name, webhook }) => ({
      to: `the webhook of ${name}`,
      address: webhook,
      path: partPath(name, "notify_webhook"),
    })),
    { to: "the webhook", address: sharedWebhook(declared), path: at("notify_webhook") },
    { to: "the mail API", address: email_http_url, path: at("email_http_url") },
    {
      to: "the mail server",
      address: smtp_host && `${smtp_host}:${smtp_port}`,
      path: at("smtp_host"),
      port: SMTP_PORT,
    },
  ];
  return all.flatMap(({ address, ...each }) => (address ? { ...each, address: `${address}` } : []));
}

/** The webhook of `mcp`, if a task has none of its own. */
function sharedWebhook({ reporting, tasks }: DeclaredTasks): string | undefined {
  return tasks.some(({ webhook }) => !webhook) ? reporting.notify_webhook : undefined;
}
