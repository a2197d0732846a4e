import { MCP, SERVER_PATH, type Stack } from "../stack/stack.ts";
import { SMTP_PORT, TASK_SECRETS } from "../stack/task-schemas.ts";
import { partPath } from "../stack/tasks.ts";
import type { Path } from "../yaml/source.ts";
import type { Factory } from "./tasks.ts";

/** An attribute that the tasks use. */
export interface Need {
  component: string;
  attribute: string;
  value: string | number | undefined;
  secret: boolean;
  path: Path;
}

/** Somewhere that the tasks send to, with its port if the address does not tell. */
export interface Destination {
  to: string;
  address: string;
  path: Path;
  port?: number;
}

export function needsOf(stack: Stack, { agents, mail }: Factory): Need[] {
  const of = (part: string | undefined, values: Record<string, Need["value"]>): Need[] =>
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
    ...stack.tasks.flatMap(({ name, webhook, email }) =>
      of(name, { notify_webhook: webhook, notify_email: email }),
    ),
    ...of(undefined, { notify_webhook: sharedWebhook(stack), ...mail?.attributes }),
  ];
}

export function destinationsOf(stack: Stack, { agents, mail }: Factory): Destination[] {
  const { smtp_host, smtp_port, email_http_url } = mail?.attributes ?? {};
  const at = (attribute: string): Path => [...SERVER_PATH, attribute];
  const all = [
    ...agents.map(({ name, url }) => ({
      to: `the model of ${name}`,
      address: url,
      path: partPath(name, "ai_base_url"),
    })),
    ...stack.tasks.map(({ name, webhook }) => ({
      to: `the webhook of ${name}`,
      address: webhook,
      path: partPath(name, "notify_webhook"),
    })),
    { to: "the webhook", address: sharedWebhook(stack), path: at("notify_webhook") },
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
function sharedWebhook({ server, tasks }: Stack): string | undefined {
  return tasks.some(({ webhook }) => !webhook) ? server.attributes.notify_webhook : undefined;
}
