/** A callback for the step that is about to start, such as "building shop (2 of 5)". */
export type Progress = (step: string) => void;

/** Yields each stack's item, and reports it first. */
export function* announced<Item extends { plan: { stack: { name: string } } }>(
  items: Item[],
  verb: string,
  progress: Progress | undefined,
): Generator<Item> {
  for (const [index, item] of items.entries()) {
    const position = items.length > 1 ? ` (${index + 1} of ${items.length})` : "";
    progress?.(`${verb} ${item.plan.stack.name}${position}`);
    yield item;
  }
}
