import { HttpError, invalidInput, ToolError } from "gen-stack/runtime";
import { type KubernetesCall, parseReply, pathOf, send } from "./api.ts";
import { findKind, type Kind } from "./kinds.ts";
import type { ApiObject } from "./objects.ts";
import { askingForTable, type Cells, type Entry, entriesOf, type RowContent } from "./table.ts";
import { warn } from "./warnings.ts";

const CHUNK = 500;
const CHUNK_BYTES = 32 * 1024 * 1024;
const MOST_OBJECTS = 20_000;

export interface Listing {
  kind: Kind;
  /** Undefined for all that are in reach. */
  namespace?: string;
  labelSelector?: string;
  fieldSelector?: string;
  /** Asks for kubectl's columns, and says how much of each object comes with them. */
  table?: RowContent;
}

/** Every match in reach. `show` runs on each chunk, so that whole objects are never all held. */
export async function list<Item extends ApiObject, Row>(
  call: KubernetesCall,
  listing: Listing,
  show: (item: Item, cells: Cells) => Row,
): Promise<Row[]> {
  const { reach } = call;
  const rows: Row[] = [];
  function keep({ item, cells }: Entry<Item>): void {
    const home = listing.kind.name === "Namespace" ? item.metadata.name : item.metadata.namespace;
    if (home === undefined ? reach.confined : !reach.allows("namespace", home)) return;
    if (listing.table && !cells.name) {
      warn(call, "The API server sent no Table, so the rows lack the columns of kubectl get.");
    }
    if (rows.push(show(item, cells)) <= MOST_OBJECTS) return;
    throw new ToolError(`More than ${MOST_OBJECTS} ${listing.kind.plural} match.`, {
      next: "Name one namespace, or add a filter.",
    });
  }
  const namespaces = listing.namespace ? [listing.namespace] : namespacesToAsk(call);
  await inEachNamespace(call, namespaces, async (namespace) => {
    const entries =
      listing.kind.name === "Namespace" && namespace !== undefined
        ? linkedNamespace<Item>(call, listing, namespace)
        : chunked<Item>(call, { ...listing, namespace });
    for await (const entry of entries) keep(entry);
  });
  return rows;
}

/** Where to send a listing so that it covers the reach: undefined is the whole cluster. */
export function namespacesToAsk({ reach }: KubernetesCall): (string | undefined)[] {
  return reach.whole ? [undefined] : reach.names("namespace");
}

/**
 * Leaves out, with a warning, each namespace that refuses the account. A namespace that is deleted
 * takes its Role with it, so a 403 is all that tells of it. If every one refuses, that is an error.
 */
export async function inEachNamespace(
  call: KubernetesCall,
  namespaces: (string | undefined)[],
  visit: (namespace: string | undefined) => Promise<unknown>,
): Promise<void> {
  let refused = 0;
  for (const namespace of namespaces) {
    try {
      await visit(namespace);
    } catch (error) {
      if (!(error instanceof HttpError && error.status === 403) || !namespace) throw error;
      const cause = "does not exist, or the account lacks this right in it";
      refused += 1;
      if (refused === namespaces.length) {
        const next = `The namespace ${namespace} ${cause}. Tell the server's operator.`;
        throw new ToolError(error.message, { next });
      }
      warn(call, `The namespace ${namespace} is left out: it ${cause}.`, { partial: true });
    }
  }
}

/** The API server answers a mistyped namespace, or a wildcard in a field, with an empty list. */
export async function explainEmpty(
  call: KubernetesCall,
  { namespace: name, fieldSelector }: Pick<Listing, "namespace" | "fieldSelector">,
): Promise<void> {
  if (fieldSelector?.includes("*")) {
    warn(call, "A field selector compares whole values: * is not a wildcard in it.");
  }
  if (name === undefined) return;
  try {
    await send(call, { path: pathOf({ kind: findKind("namespaces"), name }) });
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    if (error.status === 404) warn(call, `The namespace ${name} does not exist.`);
  }
}

async function* chunked<Item>(call: KubernetesCall, listing: Listing): AsyncGenerator<Entry<Item>> {
  const { labelSelector, fieldSelector } = listing;
  const { headers, query } = askingForTable(listing.table);
  let limit = CHUNK;
  let next: string | undefined;
  for (;;) {
    const reply = await send(call, {
      path: pathOf(listing),
      headers,
      query: { ...query, labelSelector, fieldSelector, limit, continue: next },
      // Without maxBytes, a reply that is too large is an error.
      maxBytes: limit > 1 ? CHUNK_BYTES : undefined,
    });
    if (reply.cut) {
      // An object can hold over a megabyte, so the chunk is asked for again in smaller parts.
      limit = Math.ceil(limit / 25);
      continue;
    }
    const chunk = parseReply<{ metadata?: { continue?: string } }>(reply);
    yield* entriesOf<Item>(chunk);
    next = chunk.metadata?.continue;
    if (!next) return;
    if (reply.body.length < CHUNK_BYTES / 8) limit = Math.min(limit * 4, CHUNK);
  }
}

/** A Role can let its holder get its own namespace, but never list namespaces. */
async function* linkedNamespace<Item>(
  call: KubernetesCall,
  { kind, labelSelector, fieldSelector, table }: Listing,
  name: string,
): AsyncGenerator<Entry<Item>> {
  if (labelSelector || fieldSelector) {
    throw invalidInput("Linked namespaces cannot be filtered.", "Leave out the selectors.");
  }
  try {
    const reply = await send(call, { path: pathOf({ kind, name }), ...askingForTable(table) });
    yield* entriesOf<Item>(parseReply(reply));
  } catch (error) {
    if (!(error instanceof HttpError && error.status === 404)) throw error;
    warn(call, `The namespace ${name} does not exist.`);
  }
}
