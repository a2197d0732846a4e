const MOST_LISTED = 16;
const MOST_COMPARED = 5000;

/** "Did you mean …?" for a near miss, and otherwise the valid choices. */
export function suggest(word: string, choices: Iterable<string>, otherwise?: string): string {
  const all = [...choices];
  const match = closest(word, all);
  if (match) return `Did you mean "${match}"?`;
  if (otherwise) return otherwise;
  if (all.length === 0) return "Remove it.";
  const more = all.length > MOST_LISTED ? ", …" : ".";
  return `Use one of: ${all.slice(0, MOST_LISTED).join(", ")}${more}`;
}

export function closest(word: string, choices: string[]): string | undefined {
  const typed = word.toLowerCase();
  let best: string | undefined;
  let least = Math.min(Math.max(1, Math.floor(typed.length / 3)), 3) + 1;
  for (const choice of choices.slice(0, MOST_COMPARED)) {
    if (Math.abs(choice.length - typed.length) >= least) continue;
    const edits = distance(typed, choice.toLowerCase());
    if (edits < least) {
      best = choice;
      least = edits;
    }
  }
  const related = (choice: string): boolean =>
    Math.min(choice.length, typed.length) >= 4 &&
    (choice.startsWith(typed) || typed.startsWith(choice));
  return best ?? choices.find(related);
}

/** The edit distance between two words, where swapping adjacent letters counts as one edit. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i += 1) {
    const row = [i];
    for (let j = 1; j <= b.length; j += 1) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        (previous[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
        (previous[j - 1] ?? 0) + Number(a[i - 1] !== b[j - 1]),
        swapped ? (older[j - 2] ?? i) + 1 : i + j,
      );
    }
    older = previous;
    previous = row;
  }
  return previous[b.length] ?? 0;
}
