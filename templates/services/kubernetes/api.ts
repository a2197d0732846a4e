import {
  type Call,
  type HttpClient,
  HttpError,
  invalidInput,
  pathSegment,
  refusal,
  ToolError,
} from "gen-stack/runtime";
import { findKind, type Kind } from "./kinds.ts";
import type { ApiObject } from "./objects.ts";

const CHUNK = 500;
const MOST_OBJECTS = 20_000;

export type KubernetesCall = Call<HttpClient>;

/** One object that the call may reach. */
export interface Target {
  kind: Kind;
  name: string;
  namespace: string | undefined;
}

export interface Listing {
  kind: Kind;
  /** Undefined for all that are in reach. */
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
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
  { reach }: KubernetesCall,
): string | undefined {
  if (input.all_namespaces && input.namespace !== undefined) {
    throw invalidInput("namespace and all_namespaces exclude each other.", "Give one of them.");
  }
  if (kind.namespaced) {
    return input.all_namespaces ? undefined : reach.choose("namespace", input.namespace, "default");
  }
  if (reach.confined && kind.name !== "Namespace") {
    throw refusal(
      `This tool is confined to namespaces, and ${kind.plural} belong to the whole cluster.`,
      "Look at the pods and events of a namespace instead.",
    );
  }
  return undefined;
}

export function pathOf({ kind, namespace, name }: Listing & { name?: string }): string {
  const scope = namespace === undefined ? "" : `/namespaces/${pathSegment(namespace)}`;
  return `${kind.api}${scope}/${kind.plural}${name === undefined ? "" : `/${pathSegment(name)}`}`;
}

export function read<Item extends ApiObject>(call: KubernetesCall, target: Target): Promise<Item> {
  return call.client.json<Item>({ path: pathOf(target), signal: call.signal });
}

/** Where to send a listing so that it covers the reach: undefined is the whole cluster. */
export function namespacesToAsk({ reach }: KubernetesCall): (string | undefined)[] {
  return reach.whole ? [undefined] : reach.names("namespace");
}

/** Every match in reach. `show` runs on each chunk, so that whole objects are never all held. */
export async function list<Item extends ApiObject, Row>(
  call: KubernetesCall,
  listing: Listing,
  show: (item: Item) => Row,
): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const item of matches<Item>(call, listing)) {
    const { name, namespace } = item.metadata;
    const home = listing.kind.name === "Namespace" ? name : namespace;
    if (home === undefined ? call.reach.confined : !call.reach.allows("namespace", home)) continue;
    if (rows.push(show(item)) > MOST_OBJECTS) {
      throw new ToolError(`More than ${MOST_OBJECTS} ${listing.kind.plural} match.`, {
        next: "Name one namespace, or add a filter.",
      });
    }
  }
  return rows;
}

async function* matches<Item extends ApiObject>(
  call: KubernetesCall,
  listing: Listing,
): AsyncGenerator<Item> {
  if (listing.kind.name === "Namespace" && !call.reach.whole) {
    yield* linkedNamespaces<Item>(call, listing);
    return;
  }
  const { labelSelector, fieldSelector } = listing;
  for (const namespace of listing.namespace ? [listing.namespace] : namespacesToAsk(call)) {
    let next: string | undefined;
    do {
      const chunk = await call.client.json<{
        items: Item[] | null;
        metadata?: { continue?: string };
      }>({
        path: pathOf({ ...listing, namespace }),
        query: { labelSelector, fieldSelector, limit: CHUNK, continue: next },
        signal: call.signal,
      });
      yield* chunk.items ?? [];
      next = chunk.metadata?.continue;
    } while (next);
  }
}

/** A Role can let its holder get its own namespace, but never list namespaces. */
async function* linkedNamespaces<Item extends ApiObject>(
  call: KubernetesCall,
  { kind, labelSelector, fieldSelector }: Listing,
): AsyncGenerator<Item> {
  if (labelSelector || fieldSelector) {
    throw invalidInput("Linked namespaces cannot be filtered.", "Leave out the selectors.");
  }
  for (const name of call.reach.names("namespace")) {
    try {
      yield await read<Item>(call, { kind, name, namespace: undefined });
    } catch (error) {
      if (!(error instanceof HttpError && error.status === 404)) throw error;
    }
  }
}
