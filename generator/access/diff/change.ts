import { isDeepStrictEqual } from "node:util";

export type Direction = "widen" | "narrow" | "neutral";

/** One sentence of an access diff. */
export interface Finding {
  direction: Direction;
  text: string;
  /** Decides the order, and so what a comment that is cut still shows. Default: `other`. */
  risk?: Risk;
}

/** From worst to least: any command; rules and code; writes and accounts; reads and settings. */
export const RISKS = ["shell", "trust", "write", "other"] as const;
export type Risk = (typeof RISKS)[number];

export function withRisk(risk: Risk, findings: Finding[]): Finding[] {
  return findings.map((finding) => ({ risk, ...finding }));
}

export const widen = (text: string): Finding => ({ direction: "widen", text });
export const narrow = (text: string): Finding => ({ direction: "narrow", text });
export const neutral = (text: string): Finding => ({ direction: "neutral", text });

interface Wording<Item> {
  added(item: Item): Finding | Finding[];
  removed(item: Item): Finding | Finding[];
  /** The start of the sentence about fields that no rule describes, such as "on db,". */
  subject(item: Item): string;
  /** The fields that `changed` describes. A change to any other field counts as widening. */
  worded?: string[];
  /**
   * Describes a changed item. Return undefined if another field of `access.json` reports the
   * change. An empty list counts as widening.
   */
  changed?(before: Item, after: Item): Finding[] | undefined;
}

/** Pairs two lists by key and describes each difference, so that no change goes unreported. */
export function compareLists<Item extends object>(
  before: Item[] = [],
  after: Item[] = [],
  key: (item: Item) => string,
  wording: Wording<Item>,
): Finding[] {
  const old = new Map(before.map((item) => [key(item), item]));
  const kept = new Set(after.map(key));
  return [
    ...after.flatMap((item) => {
      const was = old.get(key(item));
      if (was === undefined) return wording.added(item);
      return isDeepStrictEqual(was, item) ? [] : compareItem(was, item, wording);
    }),
    ...before.flatMap((item) => (kept.has(key(item)) ? [] : wording.removed(item))),
  ];
}

function compareItem<Item extends object>(
  was: Item,
  is: Item,
  { subject, worded, changed }: Wording<Item>,
): Finding[] {
  const ruleFindings = changed?.(was, is);
  const findings = [...unworded(subject(is), was, is, worded), ...(ruleFindings ?? [])];
  return findings.length > 0 || !ruleFindings ? findings : unworded(subject(is), was, is);
}

/**
 * One widening finding for all changed fields that no rule describes, or none if there are none.
 */
export function unworded(
  subject: string,
  before: object,
  after: object,
  worded: string[] = [],
): Finding[] {
  const fields = changedFields(before, after, worded);
  return fields.length > 0 ? [widen(`${subject} ${fields.join("; ")}`)] : [];
}

/** Makes a comparer for a list in which every added name widens access, such as hosts. */
export function nameComparer(
  gained: string,
  lost: string,
): (before: string[], after: string[]) => Finding[] {
  return (before, after) =>
    compareNames(
      before,
      after,
      (names) => widen(`${gained} ${names}`),
      (names) => narrow(`${lost} ${names}`),
    );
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
  const old = new Map(Object.entries(before));
  const now = new Map(Object.entries(after));
  return [...new Set([...now.keys(), ...old.keys()])]
    .filter((name) => !except.includes(name) && !isDeepStrictEqual(old.get(name), now.get(name)))
    .map((name) => `${name} was ${show(old.get(name))} and is ${show(now.get(name))}`);
}

export function show(value: unknown): string {
  return value === undefined ? "not set" : JSON.stringify(value);
}
