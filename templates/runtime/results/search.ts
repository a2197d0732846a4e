import { invalidInput } from "../define/errors.ts";

/** The signs of a regular expression, or of another kind of wildcard. */
const PATTERN = /[?^$|%[\\]|\.[*+]/;

/**
 * The items whose name contains `search` in any case, where `*` stands for any text. Another kind
 * of pattern that finds nothing is an error, since an empty list would read as "there are none".
 */
export function searchNames<Item>(
  items: Item[],
  nameOf: (item: Item) => string,
  search = "",
): Item[] {
  const parts = search.toLowerCase().split("*");
  const found = items.filter((item) => holdsInOrder(nameOf(item).toLowerCase(), parts));
  if (found.length > 0 || !PATTERN.test(search)) return found;
  throw invalidInput(
    `No name contains ${JSON.stringify(search)}. search is plain text, in which only * is a wildcard.`,
    "Give a part of the name, or leave search out.",
  );
}

/** For a filter that compares whole values, where `*` would silently find nothing. */
export function refuseWildcard(argument: string, value: string | undefined): void {
  if (!value?.includes("*")) return;
  throw invalidInput(`${argument} takes no wildcard.`, "Give one whole value.");
}

function holdsInOrder(name: string, parts: string[]): boolean {
  let from = 0;
  for (const part of parts) {
    const at = name.indexOf(part, from);
    if (at === -1) return false;
    from = at + part.length;
  }
  return true;
}
