import type { Caller, Instance, Runtime } from "../../runtime/for-extensions.ts";
import { isRecord, refusal, ToolError } from "../../runtime/for-extensions.ts";
import { WAIT_MS } from "./issuer.ts";

const GRANT = "urn:ietf:params:oauth:grant-type:token-exchange";
const ACCESS_TOKEN = "urn:ietf:params:oauth:token-type:access_token";
/**
 * The longest time to reuse an exchanged token, which bounds how long a revoked right still works.
 */
const LONGEST_LIFE_SECONDS = 300;

export interface Exchange {
  component: string;
  audience: string;
  scope?: string;
}

export interface Exchanger {
  endpoint(): Promise<string | undefined>;
  /** The server's own client, as an `Authorization` header. */
  authorization(): string;
}

/** Gives each caller's token its own backend client, so that callers share no state. */
export function clientsByCaller(
  { environment, config }: Runtime,
  instance: Instance,
  exchange: Exchange,
  issuer: Exchanger,
): (caller: Caller) => Promise<unknown> {
  const clients = new Map<string, Promise<unknown>>();

  async function open(subject: string): Promise<unknown> {
    const { token, seconds } = await requestToken(issuer, exchange, subject);
    environment.redactor.add(token);
    const client = await instance.service.connect(instance.settings.withToken(token));
    setTimeout(() => clients.delete(subject), seconds * 900).unref();
    // Close the client only after calls in flight have had time to finish.
    setTimeout(
      async () => {
        environment.redactor.forget(token);
        await instance.service.close?.(client);
      },
      (seconds + config.limits.timeout_seconds) * 1000,
    ).unref();
    return client;
  }

  return async ({ token }) => {
    if (!token) {
      const message = `${instance.name} is called with the caller's own token, and this caller has none.`;
      throw refusal(message, "Connect over HTTP with an OIDC token.");
    }
    const client = clients.get(token.text) ?? open(token.text);
    clients.set(token.text, client);
    return client.catch((error: unknown) => {
      clients.delete(token.text);
      throw error;
    });
  };
}

/** Exchanges the caller's token for one that the backend accepts (RFC 8693). */
async function requestToken(
  issuer: Exchanger,
  { component, audience, scope }: Exchange,
  subject: string,
): Promise<{ token: string; seconds: number }> {
  const authorization = issuer.authorization();
  const form = {
    grant_type: GRANT,
    subject_token: subject,
    subject_token_type: ACCESS_TOKEN,
    audience,
  };
  const reply = await fetch((await issuer.endpoint()) ?? "", {
    method: "POST",
    headers: { authorization },
    body: new URLSearchParams({ ...form, ...(scope && { scope }) }),
    redirect: "error",
    signal: AbortSignal.timeout(WAIT_MS),
  }).catch(() => undefined);
  const body: unknown = await reply?.json().catch(() => undefined);
  const { access_token: token, expires_in = 60, error } = isRecord(body) ? body : {};
  if (reply?.ok && typeof token === "string" && token !== subject) {
    return { token, seconds: Math.min(Number(expires_in) || 0, LONGEST_LIFE_SECONDS) };
  }
  if (!reply || reply.status >= 500) {
    const advice = { retry: true, next: "Nothing was sent. Try again shortly." };
    throw new ToolError(
      `The OIDC issuer did not answer the token exchange for ${component}.`,
      advice,
    );
  }
  throw refusal(
    `The OIDC issuer gave this caller no token of its own for ${component} (${error ?? reply.status}).`,
    "Ask the issuer's administrator to allow the exchange.",
  );
}
