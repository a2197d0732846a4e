/** A box in a column, or, with no height, a lane on which arrows pass through it. */
export interface Slot {
  column: number;
  height: number;
  /** The vertical position of the slot's centre. */
  y: number;
  left: Slot[];
  right: Slot[];
}

const BOX_GAP = 14;
const LANE_GAP = 8;
const SWEEPS = 24;
/** With this many slots, more sweeps take seconds and untangle little. */
const CROWDED = 2000;

/** Orders each column so that few arrows cross, then sets each `y` so that they run level. */
export function arrangeRows(columns: Slot[][]): void {
  let best = { crossings: Infinity, orders: columns };
  for (const column of columns) settle(column, () => 0);
  const sweeps = columns.flat().length > CROWDED ? 4 : SWEEPS;
  for (let sweep = 0; sweep < sweeps; sweep += 1) {
    const sides = (slot: Slot): Slot[] => {
      if (sweep % 4 > 1) return neighbours(slot);
      return sweep % 2 === 0 ? slot.left : slot.right;
    };
    for (const column of sweep % 2 === 0 ? columns : columns.toReversed()) {
      const wanted = new Map(column.map((slot) => [slot, middle(sides(slot)) ?? slot.y]));
      column.sort((a, b) => (wanted.get(a) ?? 0) - (wanted.get(b) ?? 0));
      settle(column, () => 0);
    }
    for (const column of columns) untangle(column);
    const crossings = columns.reduce((sum, column) => sum + countCrossings(column), 0);
    if (crossings < best.crossings) best = { crossings, orders: columns.map((each) => [...each]) };
  }
  const reach = Math.max(...best.orders.map(extent)) / 2;
  for (let sweep = 0; sweep < SWEEPS; sweep += 1) {
    for (const column of best.orders) {
      settle(column, (slot) => middle(neighbours(slot)) ?? slot.y, reach);
    }
  }
}

/** Swaps neighbours for as long as that saves crossings. */
function untangle(column: Slot[]): void {
  const crossed = (upper: Slot[], lower: Slot[]): number =>
    upper.reduce((sum, { y }) => sum + lower.filter((other) => other.y < y).length, 0);
  const cost = (upper: Slot, lower: Slot): number =>
    crossed(upper.left, lower.left) + crossed(upper.right, lower.right);
  for (let index = 1; index < column.length; index += 1) {
    const upper = column[index - 1];
    const lower = column[index];
    if (!upper || !lower || cost(lower, upper) >= cost(upper, lower)) continue;
    column.splice(index - 1, 2, lower, upper);
    index = Math.max(0, index - 2);
  }
  settle(column, () => 0);
}

function neighbours({ left, right }: Slot): Slot[] {
  return [...left, ...right];
}

/** A hub counts for less, so that a service stays near its own database and not near the broker. */
function middle(slots: Slot[]): number | undefined {
  const weight = ({ left, right }: Slot): number => 1 / (left.length + right.length);
  const total = slots.reduce((sum, slot) => sum + weight(slot), 0);
  return total > 0
    ? slots.reduce((sum, slot) => sum + slot.y * weight(slot), 0) / total
    : undefined;
}

/** Each slot's distance from the top of a tightly packed column. */
function offsetsOf(column: Slot[]): number[] {
  let bottom = 0;
  return column.map(({ height }, index) => {
    const gap = height > 0 || column[index - 1]?.height ? BOX_GAP : LANE_GAP;
    bottom += (index > 0 ? gap : 0) + height;
    return bottom - height / 2;
  });
}

function extent(column: Slot[]): number {
  return (offsetsOf(column).at(-1) ?? 0) + (column.at(-1)?.height ?? 0) / 2;
}

/**
 * Places each slot as close to its wanted position as the order allows, at most `reach` from the
 * middle. Slots that would overlap move together, to the mean of their wanted positions.
 */
function settle(column: Slot[], wanted: (slot: Slot) => number, reach = Infinity): void {
  const offsets = offsetsOf(column);
  const runs: { top: number; size: number }[] = [];
  for (const [index, slot] of column.entries()) {
    let run = { top: wanted(slot) - (offsets[index] ?? 0), size: 1 };
    for (let above = runs.at(-1); above && above.top > run.top; above = runs.at(-1)) {
      const size = above.size + run.size;
      run = { top: (above.top * above.size + run.top * run.size) / size, size };
      runs.pop();
    }
    runs.push(run);
  }
  const lowest = reach - extent(column);
  const tops = runs.flatMap(({ top, size }) =>
    Array<number>(size).fill(Math.min(Math.max(top, -reach), lowest)),
  );
  for (const [index, slot] of column.entries()) slot.y = (tops[index] ?? 0) + (offsets[index] ?? 0);
}

function countCrossings(column: Slot[]): number {
  const lines = column.flatMap(({ y, right }) => right.map((end) => ({ from: y, to: end.y })));
  let crossings = 0;
  for (const a of lines) for (const b of lines) if (a.from < b.from && a.to > b.to) crossings += 1;
  return crossings;
}
