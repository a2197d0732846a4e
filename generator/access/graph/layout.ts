import { groupBy } from "../../foundation/sorting.ts";
import { type Arrow, assignColumns } from "./columns.ts";
import { arrangeRows, type Slot } from "./rows.ts";

export interface Box {
  name: string;
  width: number;
  height: number;
}

export type Placed = Box & { x: number; y: number };

export interface Layout<Line extends Arrow> {
  width: number;
  height: number;
  boxes: Map<string, Placed>;
  /** Each arrow between two boxes, with its SVG path. */
  lines: (Line & { path: string })[];
}

const MARGIN = 28;
/** The gap between two columns grows with the arrows in it. */
const GAP = { least: 60, most: 150, perArrow: 3.5 };
const SHELF_GAP = 14;
const NARROWEST_SHELF = 640;
/** An arrow to the left runs this far below the middle, clear of one that leads the other way. */
const RETURN_DROP = 10;

/** A layered drawing, left to right, in which no arrow passes behind a box. */
export function layOut<Line extends Arrow>(boxes: Box[], all: Line[]): Layout<Line> {
  const arrows = all.filter(({ from, to }) => from !== to);
  const linked = new Set(arrows.flatMap(({ from, to }) => [from, to]));
  const flowing = boxes.filter(({ name }) => linked.has(name));
  const columnOf = assignColumns(
    flowing.map(({ name }) => name),
    arrows,
  );
  const slots = new Map(
    flowing.map(({ name, height }) => [name, emptySlot(columnOf.get(name) ?? 0, height)]),
  );
  const routes = arrows.map((arrow) => ({ arrow, route: routeOf(arrow, slots) }));
  const columns = [...groupBy(slots.values(), ({ column }) => column)].sort(([a], [b]) => a - b);
  arrangeRows(columns.map(([, own]) => own));

  let right = MARGIN;
  const spans = columns.map(([column, members]) => {
    const wanted = Math.round(members.flatMap(({ left }) => left).length * GAP.perArrow) + 25;
    const own = flowing.filter(({ name }) => columnOf.get(name) === column);
    const x = right + (column > 0 ? Math.min(Math.max(wanted, GAP.least), GAP.most) : 0);
    right = x + Math.max(...own.map(({ width }) => width));
    return { x, width: right - x };
  });
  const top = Math.min(...[...slots.values()].map(({ y, height }) => y - height / 2));
  for (const slot of slots.values()) slot.y = Math.round(slot.y - top + MARGIN);
  const placed = flowing.map((box): Placed => {
    const { column = 0, y = 0 } = slots.get(box.name) ?? {};
    return { ...box, x: 0, ...spans[column], y: y - box.height / 2 };
  });
  const bottom = Math.max(0, ...[...slots.values()].map(({ y, height }) => y + height / 2));
  const loose = boxes.filter(({ name }) => !linked.has(name));
  placed.push(...shelve(loose, bottom + MARGIN * (bottom > 0 ? 1.5 : 1), right));
  return {
    width: Math.max(0, ...placed.map(({ x, width }) => x + width)) + MARGIN,
    height: Math.max(bottom, ...placed.map(({ y, height }) => y + height)) + MARGIN,
    boxes: new Map(placed.map((box) => [box.name, box])),
    lines: routes.map(({ arrow, route }) => ({ ...arrow, path: pathOf(route, spans) })),
  };
}

function emptySlot(column: number, height: number): Slot {
  return { column, height, y: 0, left: [], right: [] };
}

/** The slots that an arrow passes. Arrows to one box share their lanes, which are added to `slots`. */
function routeOf({ from, to }: Arrow, slots: Map<string, Slot>): Slot[] {
  const start = slots.get(from);
  const end = slots.get(to);
  if (!start || !end) return [];
  const step = Math.sign(end.column - start.column);
  const route = [start];
  for (let last = start; last !== end; ) {
    const column = last.column + step;
    const key = column === end.column ? to : `${to}/${column}`;
    const next = slots.get(key) ?? emptySlot(column, 0);
    slots.set(key, next);
    const [left, right] = step > 0 ? [last, next] : [next, last];
    if (!left.right.includes(right)) {
      left.right.push(right);
      right.left.push(left);
    }
    route.push(next);
    last = next;
  }
  return route;
}

/**
 * An arrow's SVG path: horizontal through each column, and curved only in the gaps between them.
 */
function pathOf(route: Slot[], spans: { x: number; width: number }[]): string {
  const back = (route[0]?.column ?? 0) > (route[1]?.column ?? 0);
  const stops = route.map(({ column, y, height }) => {
    const { x = 0, width = 0 } = spans[column] ?? {};
    const [enter, leave] = back ? [x + width, x] : [x, x + width];
    return { enter, leave, y: y + (back && height > 0 ? RETURN_DROP : 0) };
  });
  const steps = stops.map(({ enter, leave, y }, index) => {
    const last = stops[index - 1];
    if (!last) return `M${leave} ${y}`;
    // The last stretch is level, so that the arrowhead points straight at its box.
    const isEnd = index === stops.length - 1;
    const x = isEnd ? enter + (back ? 8 : -8) : enter;
    const bend = (last.leave + x) / 2;
    return `C${bend} ${last.y} ${bend} ${y} ${x} ${y}H${isEnd ? enter : leave}`;
  });
  return steps.join("");
}

/** Boxes with no arrow stand in rows below the rest. */
function shelve(boxes: Box[], top: number, right: number): Placed[] {
  const width = Math.max(0, ...boxes.map((box) => box.width));
  const room = Math.max(right - MARGIN, NARROWEST_SHELF, Math.sqrt(boxes.length) * width * 0.8);
  const perRow = Math.max(1, Math.floor((room + SHELF_GAP) / (width + SHELF_GAP)));
  let y = top;
  let nextRowY = top;
  return boxes.map((box, index) => {
    if (index % perRow === 0) y = nextRowY;
    nextRowY = Math.max(nextRowY, y + box.height + SHELF_GAP);
    return { ...box, width, x: MARGIN + (index % perRow) * (width + SHELF_GAP), y };
  });
}
