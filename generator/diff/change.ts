import { isDeepStrictEqual } from "node:util";

export type Direction = "widen" | "narrow" | "neutral";

/** One sentence of an access diff. */
export interface Finding {
  direction: Direction;
  text: string;
}

export const widen = (text: string): Finding => ({ direction: "widen", text });
export const narrow = (text: string): Finding => ({ direction: "narrow", text });
export const neutral = (text: string): Finding => ({ direction: "neutral", text });

interface Wording<Item> {
  added(item: Item): Finding | Finding[];
  removed(item: Item): Finding | Finding[];
  changed?(before: Item, after: Item): Finding | Finding[];
}

/** Pairs two lists by key, and words each difference. */
export function compareLists<Item>(
  before: Item[] = [],
  after: Item[] = [],
  key: (item: Item) => string,
  wording: Wording<Item>,
): Finding[] {
  const [old, now] = [before, after].map((list) => new Map(list.map((each) => [key(each), each])));
  return [
    ...after.flatMap((item) => {
      const was = old?.get(key(item));
      if (was === undefined) return wording.added(item);
      if (isDeepStrictEqual(was, item)) return [];
      return wording.changed?.(was, item) ?? wording.added(item);
    }),
    ...before.flatMap((item) => (now?.has(key(item)) ? [] : wording.removed(item))),
  ];
}

/** For lists of names: one sentence for those gained, and one for those lost. */
export function compareNames(
  before: string[] = [],
  after: string[] = [],
  gained: (names: string) => Finding,
  lost: (names: string) => Finding,
): Finding[] {
  const only = (list: string[], other: string[], say: typeof gained): Finding[] => {
    const others = new Set(other);
    const names = list.filter((name) => !others.has(name));
    return names.length > 0 ? [say(names.join(", "))] : [];
  };
  return [...only(after, before, gained), ...only(before, after, lost)];
}

/** Each field that differs, as "port was 5432 and is 5433". */
export function changedFields(before: object, after: object, except: string[] = []): string[] {
  const [old, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  return [...new Set([...now.keys(), ...old.keys()])]
    .filter((name) => !except.includes(name) && !isDeepStrictEqual(old.get(name), now.get(name)))
    .map((name) => `${name} was ${show(old.get(name))} and is ${show(now.get(name))}`);
}

export function show(value: unknown): string {
  return value === undefined ? "not set" : JSON.stringify(value);
}
