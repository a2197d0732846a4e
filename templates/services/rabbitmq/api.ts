import {
  type Call,
  type HttpClient,
  HttpError,
  type HttpRequest,
  invalidInput,
  pathSegment,
  refusal,
  type Scope,
  ToolError,
} from "gen-stack/runtime";

export type RabbitCall = Call<HttpClient>;

export interface QueueName {
  vhost: string;
  name: string;
}

export async function ask<T>(call: RabbitCall, request: Omit<HttpRequest, "signal">): Promise<T> {
  try {
    return await call.client.json<T>({
      ...request,
      path: `/api${request.path}`,
      signal: call.signal,
    });
  } catch (error) {
    throw explain(error);
  }
}

/** The API answers 401 for a missing permission too. */
export function explain(error: unknown): unknown {
  if (
    !(error instanceof HttpError) ||
    !/access.refused|not authorised to|not \w+ user/i.test(error.body)
  )
    return error;
  return new ToolError(error.message, {
    next: "The account lacks this right. Ask the server's operator to apply its grant.",
  });
}

export function errorMessage(body: string): string | undefined {
  try {
    const { reason, error } = JSON.parse(body);
    return [reason, error].find((text) => typeof text === "string");
  } catch {
    return undefined;
  }
}

export function allowsQueue({ reach }: RabbitCall, { vhost, name }: QueueName): boolean {
  return reach.allows("queue", name, { kind: "vhost", name: vhost });
}

/** The virtual hosts that are linked, or that hold a linked queue. */
export function linkedVhosts({ reach }: Pick<RabbitCall, "reach">): string[] {
  return [...new Set(reach.scopes.map(vhostOf))].sort();
}

function vhostOf({ name, within }: Scope): string {
  return within?.name ?? name;
}

export function seesVhost(call: RabbitCall, vhost: string): boolean {
  return call.reach.allows("vhost", vhost) || linkedVhosts(call).includes(vhost);
}

/** The virtual host that a call named, else the only one that it can mean, else `/`. */
export function chooseVhost(
  call: Pick<RabbitCall, "reach">,
  vhost: string | undefined,
  queue?: string,
): string {
  if (vhost !== undefined) return vhost;
  const { reach } = call;
  const linked = [...reach.scopes, ...reach.exceptions].map(vhostOf).sort();
  // Count links that need approval too, or a write could go to a same-named queue in another
  // virtual host.
  const usable = (kind: string, name: string, within?: Scope["within"]): boolean =>
    reach.allows(kind, name, within) || reach.writable(kind, name, within);
  const fitting = [...new Set([...linked, "/"])].filter((name) =>
    queue === undefined ? usable("vhost", name) : usable("queue", queue, { kind: "vhost", name }),
  );
  if (fitting.length < 2) return fitting[0] ?? linkedVhosts(call)[0] ?? "/";
  throw invalidInput("Say which vhost to use.", `Use one of: ${fitting.join(", ")}.`);
}

/** A queue that the call may use, with its path in the API. */
export function requireQueue(
  call: RabbitCall,
  input: { vhost?: string; queue: string },
): QueueName & { path: string } {
  const { queue: name } = input;
  // The broker drops line breaks from some names, which would give a queue a second one.
  if (/[\r\n]/.test(name)) throw refusal("A queue's name has no line break.", "Take it out.");
  const vhost = chooseVhost(call, input.vhost, name);
  call.reach.require("queue", name, { kind: "vhost", name: vhost });
  return { vhost, name, path: `/queues/${pathSegment(vhost)}/${pathSegment(name)}` };
}

/** A collection in one virtual host, or in all that the call sees. The caller still filters it. */
export async function listIn<Item>(
  call: RabbitCall,
  collection: string,
  vhost: string | undefined,
  query?: HttpRequest["query"],
): Promise<Item[]> {
  if (vhost !== undefined && !seesVhost(call, vhost)) {
    const message = `This tool has no access to vhost ${JSON.stringify(vhost)}.`;
    throw refusal(message, "Leave vhost out to list all that is in reach.");
  }
  if (vhost === undefined && call.reach.whole) return ask(call, { path: `/${collection}`, query });
  const paths = (vhost === undefined ? linkedVhosts(call) : [vhost]).map(
    (each) => `/${collection}/${pathSegment(each)}`,
  );
  return (await Promise.all(paths.map((path) => ask<Item[]>(call, { path, query })))).flat();
}
