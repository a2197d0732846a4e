import {
  type Call,
  type HttpReply,
  type HttpRequest,
  invalidInput,
  parseExactJson,
  pathSegment,
  refusal,
  ToolError,
} from "gen-stack/runtime";
import { findKind, type Kind } from "./kinds.ts";
import type { KubernetesClient } from "./login.ts";
import type { ApiObject } from "./objects.ts";
import { recordWarnings } from "./warnings.ts";

export type KubernetesCall = Call<KubernetesClient>;

type Request = Omit<HttpRequest, "signal">;

/** One object that the call may reach. */
export interface Target {
  kind: Kind;
  name: string;
  namespace: string | undefined;
}

export function targetOf(
  input: { kind: string; name: string; namespace?: string },
  call: KubernetesCall,
): Target {
  const kind = findKind(input.kind);
  if (kind.name === "Namespace") call.reach.require("namespace", input.name);
  return { kind, name: input.name, namespace: namespaceOf(kind, input, call) };
}

/** The namespace that a call is about, or undefined for all in reach. */
export function namespaceOf(
  kind: Kind,
  input: { namespace?: string; all_namespaces?: boolean },
  { reach, client }: KubernetesCall,
): string | undefined {
  if (input.all_namespaces && input.namespace !== undefined) {
    throw invalidInput("namespace and all_namespaces exclude each other.", "Give one of them.");
  }
  if (kind.namespaced) {
    if (input.all_namespaces) return undefined;
    return reach.choose("namespace", input.namespace, client.contextNamespace?.() ?? "default");
  }
  if (reach.confined && kind.name !== "Namespace") {
    throw refusal(
      `This tool is confined to namespaces, and ${kind.plural} belong to the whole cluster.`,
      "Look at the pods and events of a namespace instead.",
    );
  }
  return undefined;
}

export function pathOf({ kind, namespace, name }: Partial<Target> & { kind: Kind }): string {
  const scope = namespace === undefined ? "" : `/namespaces/${pathSegment(namespace)}`;
  return `${kind.api}${scope}/${kind.plural}${name === undefined ? "" : `/${pathSegment(name)}`}`;
}

export function read<Item extends ApiObject>(call: KubernetesCall, target: Target): Promise<Item> {
  return ask<Item>(call, { path: pathOf(target) });
}

export async function ask<Reply>(call: KubernetesCall, request: Request): Promise<Reply> {
  return parseReply<Reply>(await send(call, request));
}

/** Every request of a tool goes through here, so that no warning of the API server is lost. */
export async function send(call: KubernetesCall, request: Request): Promise<HttpReply> {
  const headers = { accept: "application/json, */*", ...request.headers };
  const reply = await call.client.send({ ...request, headers, signal: call.signal });
  recordWarnings(call, reply);
  return reply;
}

export function parseReply<Reply>({ body, headers }: HttpReply): Reply {
  try {
    return parseExactJson<Reply>(body.toString());
  } catch {
    const type = headers["content-type"] ?? "no content type";
    throw new ToolError(`The cluster did not answer with JSON (${type}).`, {
      next: "Ask the server's operator to check that url points at the API, not at a login page.",
    });
  }
}
