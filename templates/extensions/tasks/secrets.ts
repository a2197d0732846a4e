import type { Environment } from "../../runtime/for-extensions.ts";
import type { TasksSettings } from "./settings.ts";

/** Shorter parts of a URL are words such as "services", which would match unrelated text. */
const TOKEN_IN_URL = /[\w.~%+-]{16,}/g;

/** Reads each secret anew, so that a rotated one is redacted before it is first used. */
export function protectSecrets(
  environment: Environment,
  { agents, tasks, mail }: TasksSettings,
): void {
  const { smtp_password, email_http_api_key } = mail?.attributes ?? {};
  const webhooks = tasks.flatMap(({ webhook }) => webhook ?? []);
  const secrets = [...agents.map(({ key }) => key), ...webhooks, smtp_password, email_http_api_key];
  for (const secret of secrets) environment.protectIn(secret?.toString());
  for (const webhook of webhooks) {
    for (const token of tokensIn(environment, webhook)) environment.redactor.add(token);
  }
}

/** A proxy's log holds a webhook's path without its host, and the path is the secret. */
function tokensIn(environment: Environment, webhook: string): string[] {
  try {
    const { pathname, search } = new URL(environment.resolve(webhook));
    return (pathname + search).match(TOKEN_IN_URL) ?? [];
  } catch {
    // Ignored here: sending the report will say why the URL is invalid.
    return [];
  }
}
