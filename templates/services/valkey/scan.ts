import { invalidInput, takeWithin } from "gen-stack/runtime";
import { asBytes, asList, send, type ValkeyCall } from "./commands.ts";
import type { Reply } from "./connection.ts";

const STEP = 1000;
/** Bounds one call's work on the server to about a million entries. */
const MOST_STEPS = 1000;

export interface Scan<Item> {
  /** The command and what comes before the cursor, such as `HSCAN key`. */
  command: [string, ...Buffer[]];
  filter?: string[];
  items(batch: Reply | undefined): Item[];
}

export interface Scanned<Item> {
  items: Item[];
  truncated: boolean;
  next_cursor?: string;
}

/**
 * One page of a SCAN. The server ignores limits, so a cursor here is the server's own plus the
 * number of items of that step that were already returned.
 */
export async function scanPage<Item>(
  call: ValkeyCall,
  scan: Scan<Item>,
  { cursor = "0", limit = call.limits.rows }: { cursor?: string; limit?: number },
): Promise<Scanned<Item>> {
  const [, start, skipped = "0"] = /^(\d{1,20})(?::(\d{1,9}))?$/.exec(cursor) ?? [];
  if (!start) throw invalidInput("cursor is not valid.", "Pass next_cursor exactly as it came.");
  let position = start;
  let skip = Number(skipped);
  let items: Item[] = [];
  for (let count = 0; count < MOST_STEPS; count += 1) {
    const { next, batch } = await step(call, scan, position);
    const all = [...items, ...batch.slice(skip)];
    const kept = takeWithin(all.slice(0, limit), call.limits);
    if (kept.length < all.length) {
      const returned = skip + kept.length - items.length;
      return { items: kept, truncated: true, next_cursor: `${position}:${returned}` };
    }
    if (next === "0") return { items: kept, truncated: false };
    items = kept;
    position = next;
    skip = 0;
  }
  return { items, truncated: true, next_cursor: position };
}

/** Counts by scanning, and says whether it reached the end. */
export async function scanCount(
  call: ValkeyCall,
  scan: Scan<unknown>,
): Promise<{ keys: number; complete: boolean }> {
  let position = "0";
  let keys = 0;
  for (let count = 0; count < MOST_STEPS; count += 1) {
    const { next, batch } = await step(call, scan, position);
    keys += batch.length;
    position = next;
    if (next === "0") break;
  }
  return { keys, complete: position === "0" };
}

/** A scan of the keys in reach. An ACL does not hide key names, so this filter is the only one. */
export function keyScan<Item>(
  call: ValkeyCall,
  filter: { pattern?: string; type?: string },
  show: (key: Buffer) => Item,
): Scan<Item> {
  const prefixes = call.reach.whole ? [] : call.reach.names("keyspace");
  const only = prefixes.length === 1 ? prefixes[0]?.replace(/[*?[\]\\]/g, "\\$&") : "";
  const match = filter.pattern ?? `${only}*`;
  return {
    command: ["SCAN"],
    filter: ["MATCH", match, ...(filter.type ? ["TYPE", filter.type] : [])],
    items: (batch) =>
      asList(batch)
        .map(asBytes)
        .filter((key) => call.reach.allows("keyspace", key.toString()))
        .map(show),
  };
}

async function step<Item>(
  call: ValkeyCall,
  { command: [name, ...before], filter = [], items }: Scan<Item>,
  position: string,
): Promise<{ next: string; batch: Item[] }> {
  const [next, batch] = asList(
    await send(call, name, ...before, position, ...filter, "COUNT", STEP),
  );
  return { next: asBytes(next).toString(), batch: items(batch) };
}
