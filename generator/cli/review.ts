import { detailsAsText, diffAsText, stepsAsText } from "../access/diff/format.ts";
import type { Review } from "../access/diff/project.ts";
import { paint } from "./output.ts";

const COLOUR = { widen: "red", narrow: "green", neutral: "yellow" } as const;

/** An access diff for a terminal. */
export function reviewAsText({ changes, details, steps }: Review): string[] {
  return [
    ...diffAsText(changes, (direction, text) => paint(COLOUR[direction], text)),
    ...detailsAsText(details),
    ...stepsAsText(steps),
  ];
}
