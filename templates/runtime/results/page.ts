import type { Limits } from "../define/config.ts";
import { jsonSize } from "./bytes.ts";

/** Room for the fields around a list. */
const ENVELOPE_BYTES = 512;

export type Page<Key extends string, Item> = Record<Key, Item[]> & {
  total: number;
  truncated: boolean;
  next_offset?: number;
};

/**
 * Returns the leading items that fit the result size limit. The first item is always kept, so that
 * paging advances.
 */
export function takeWithin<Item>(items: Item[], limits: Pick<Limits, "result_bytes">): Item[] {
  let room = limits.result_bytes - ENVELOPE_BYTES;
  const overflow = items.findIndex((item) => {
    room -= jsonSize(item) + 1;
    return room < 0;
  });
  return overflow === -1 ? items : items.slice(0, Math.max(overflow, 1));
}

/**
 * Returns one page of a list under `key`, within the stack's limits on rows and bytes.
 *
 * @example
 * page("topics", ["a", "b", "c"], { limit: 2 }, call.limits);
 * // { topics: ["a", "b"], total: 3, truncated: true, next_offset: 2 }
 */
export function page<Key extends string, Item>(
  key: Key,
  items: Item[],
  { limit, offset = 0 }: { limit?: number; offset?: number },
  limits: Limits,
): Page<Key, Item> {
  const shown = takeWithin(items.slice(offset, offset + (limit ?? limits.rows)), limits);
  const end = offset + shown.length;
  const truncated = end < items.length;
  const list = { [key]: shown } as Record<Key, Item[]>;
  return { ...list, total: items.length, truncated, ...(truncated && { next_offset: end }) };
}
