import { createHash } from "node:crypto";
import { invalidInput, takeWithin } from "gen-stack/runtime";
import { asBytes, asList, send, type ValkeyCall } from "./commands.ts";
import type { Reply } from "./connection.ts";

const STEP = 1000;
/** Bounds one call's work on the server to about a million entries. */
const MOST_STEPS = 1000;
const MOST_RESUMED_STEPS = 100;

export interface Scan<Item> {
  /** The command and what comes before the cursor, such as `HSCAN key`. */
  command: [string, ...Buffer[]];
  filter?: string[];
  items(batch: Reply | undefined): Item[];
  /** The part of an item that stays the same while it exists. Default: all of it. */
  nameOf?(item: Item): unknown;
}

export interface Scanned<Item> {
  items: Item[];
  truncated: boolean;
  next_cursor?: string;
}

/** Where a page ended inside one step of the server's scan. */
interface Bookmark {
  /** The server's cursor after that step. */
  until: string;
  /** The digest of the last item that was returned. */
  after: string;
}

const CURSOR = /^(\d{1,20})(?::(\d{1,20}):([\da-f]{16}))?$/;

/**
 * One page of a SCAN. The server ignores limits, so a page may end inside a step. That step's items
 * are then returned in the order of their digests, and the cursor holds the last digest. A count
 * would not do: it would skip items once earlier ones are deleted.
 */
export async function scanPage<Item>(
  call: ValkeyCall,
  scan: Scan<Item>,
  { cursor = "0", limit = call.limits.rows }: { cursor?: string; limit?: number },
): Promise<Scanned<Item>> {
  const [, start, until, after] = CURSOR.exec(cursor) ?? [];
  if (!start) throw invalidInput("cursor is not valid.", "Pass next_cursor exactly as it came.");
  const fitting = (all: Item[]): Item[] => takeWithin(all.slice(0, limit), call.limits);
  let position = start;
  let bookmark = until && after ? { until, after } : undefined;
  let items: Item[] = [];
  for (let count = 0; count < MOST_STEPS; count += 1) {
    const { next, batch } = await (bookmark
      ? resume(call, scan, position, bookmark)
      : step(call, scan, position));
    let all = [...items, ...batch];
    if (fitting(all).length < all.length) {
      const sorted = byDigest(scan, batch);
      all = [...items, ...sorted.map(({ item }) => item)];
      const kept = fitting(all);
      const last = sorted[kept.length - items.length - 1];
      const next_cursor = last ? `${position}:${next}:${last.digest}` : position;
      return { items: kept, truncated: true, next_cursor };
    }
    if (next === "0") return { items: all, truncated: false };
    items = all;
    position = next;
    bookmark = undefined;
  }
  return { items, truncated: true, next_cursor: position };
}

/** The rest of a step. If keys were added since, the same stretch of the table takes several. */
async function resume<Item>(
  call: ValkeyCall,
  scan: Scan<Item>,
  start: string,
  { until, after }: Bookmark,
): Promise<{ next: string; batch: Item[] }> {
  let found: Item[] = [];
  let position = start;
  for (let count = 0; count < MOST_RESUMED_STEPS; count += 1) {
    const { next, batch } = await step(call, scan, position);
    found = [...found, ...batch];
    position = next;
    if (progress(next) >= progress(until)) {
      const rest = byDigest(scan, found).filter(({ digest }) => digest > after);
      return { next: until, batch: rest.map(({ item }) => item) };
    }
  }
  throw invalidInput("Too much was added since this cursor was given.", "Start again without it.");
}

/** How far a scan has come. The server counts up from its cursor's highest bit, and ends at 0. */
function progress(next: string): bigint {
  if (next === "0") return 2n ** 64n;
  return BigInt(`0b${[...BigInt(next).toString(2).padStart(64, "0")].reverse().join("")}`);
}

function byDigest<Item>(scan: Scan<Item>, items: Item[]): { item: Item; digest: string }[] {
  return items
    .map((item) => {
      const name = JSON.stringify(scan.nameOf ? scan.nameOf(item) : item);
      return { item, digest: createHash("sha256").update(name).digest("hex").slice(0, 16) };
    })
    .sort((a, b) => (a.digest < b.digest ? -1 : 1));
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
