import { groupBy } from "../../foundation/sorting.ts";

export interface Arrow {
  from: string;
  to: string;
}

const FEWEST_ROWS = 6;

/**
 * A column for each name, so that arrows lead to the right unless they close a cycle. A full column
 * spills into the next, which keeps a large stack about as wide as it is tall.
 */
export function assignColumns(names: string[], arrows: Arrow[]): Map<string, number> {
  const rows = Math.max(FEWEST_ROWS, Math.ceil(Math.sqrt(names.length) * 1.8));
  const order = flowOrder(names, arrows);
  const place = new Map(order.map((name, index) => [name, index]));
  const forward = arrows.map(({ from, to }) =>
    (place.get(from) ?? 0) < (place.get(to) ?? 0) ? { from, to } : { from: to, to: from },
  );
  const into = groupBy(forward, ({ to }) => to);
  const outOf = groupBy(forward, ({ from }) => from);
  const columns = new Map<string, number>();
  const columnOf = (name: string): number => columns.get(name) ?? 0;
  const sizes: number[] = [];
  const isFull = (column: number): boolean => (sizes[column] ?? 0) >= rows;
  function put(name: string, column: number): void {
    const old = columns.get(name);
    if (old !== undefined) sizes[old] = (sizes[old] ?? 1) - 1;
    sizes[column] = (sizes[column] ?? 0) + 1;
    columns.set(name, column);
  }

  // Nodes with no outgoing arrow come last, since no other node has to move when they spill over.
  for (const name of order.toSorted((a, b) => Number(outOf.has(b)) - Number(outOf.has(a)))) {
    let column = Math.max(0, ...(into.get(name) ?? []).map(({ from }) => columnOf(from) + 1));
    while (isFull(column)) column += 1;
    put(name, column);
  }
  // Move each node with more arrows out than in next to its nearest target, to shorten the arrows.
  for (const name of order.toReversed()) {
    const out = outOf.get(name) ?? [];
    if (out.length <= (into.get(name)?.length ?? 0)) continue;
    let column = Math.min(...out.map(({ to }) => columnOf(to))) - 1;
    while (column > columnOf(name) && isFull(column)) column -= 1;
    put(name, column);
  }
  const used = [...new Set(columns.values())].sort((a, b) => a - b);
  return new Map(order.map((name) => [name, used.indexOf(columnOf(name))]));
}

/** Sorts names so that each comes before its targets, as far as cycles allow. */
function flowOrder(names: string[], arrows: Arrow[]): string[] {
  const outOf = groupBy(arrows, ({ from }) => from);
  const targets = new Set(arrows.map(({ to }) => to));
  const seen = new Set<string>();
  const finished: string[] = [];
  function visit(name: string): void {
    if (seen.has(name)) return;
    seen.add(name);
    for (const { to } of outOf.get(name) ?? []) visit(to);
    finished.push(name);
  }
  for (const name of [...names.filter((each) => !targets.has(each)), ...names]) visit(name);
  return finished.reverse();
}
