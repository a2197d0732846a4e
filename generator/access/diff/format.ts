import { printable } from "../../foundation/diagnostics/format.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import type { Direction } from "./change.ts";
import type { AccessChange } from "./project.ts";
import type { Step } from "./steps.ts";

const SECTIONS: [Direction, heading: string, mark: string][] = [
  ["widen", "Gained", "+"],
  ["narrow", "Lost", "-"],
  ["neutral", "Other changes", "~"],
];

const STEPS = "Steps due after the merge";
const LONGEST_LINE = 2000;

/** What a reviewer is shown. */
export interface Review {
  changes: AccessChange[];
  steps: Step[];
}

function verdict(changes: AccessChange[]): string {
  if (changes.some(({ direction }) => direction === "widen")) return "Agents gain access";
  if (changes.some(({ direction }) => direction === "narrow")) return "Agents only lose access";
  return "Agents' access is unchanged";
}

export function diffAsText(
  changes: AccessChange[],
  paint: (direction: Direction, text: string) => string,
): string[] {
  const lines = SECTIONS.flatMap(([direction, , mark]) =>
    changes
      .filter((change) => change.direction === direction)
      .map(({ stack, text }) =>
        paint(direction, `${mark} ${stack ?? "policy"}: ${printable(text)}`),
      ),
  );
  return [`${verdict(changes)}.`, ...lines];
}

export function stepsAsText(steps: Step[]): string[] {
  const lines = steps.map(({ stack, text, command }) =>
    printable(`  - ${stack}: ${text}${command ? `: ${command}` : ""}`),
  );
  return lines.length > 0 ? ["", `${STEPS}:`, ...lines] : [];
}

/** Formats the diff and then the steps. The steps get up to a quarter of `mostBytes`. */
export function reviewAsMarkdown({ changes, steps }: Review, mostBytes = Infinity): string {
  const lines = steps.length > 0 ? ["", `### ${STEPS}`, ""] : [];
  let room = mostBytes / 4;
  let shown = 0;
  for (const { stack, text, command } of steps) {
    const line = `- **${ESCAPERS.markdown(stack)}**: ${ESCAPERS.markdown(text)}${command ? `: ${ESCAPERS.code(command)}` : ""}`;
    room -= Buffer.byteLength(line) + 1;
    if (room < 0) break;
    lines.push(line);
    shown += 1;
  }
  if (shown < steps.length)
    lines.push(
      "",
      `**${steps.length - shown} more steps do not fit here.** Run \`gen-stack diff\`.`,
    );
  const ending = lines.map((line) => `${line}\n`).join("");
  return diffAsMarkdown(changes, mostBytes - Buffer.byteLength(ending)) + ending;
}

/**
 * Formats the diff. Past `mostBytes`, lines are dropped from the end, where the least important
 * are.
 */
export function diffAsMarkdown(changes: AccessChange[], mostBytes = Infinity): string {
  const lines = [`## ${verdict(changes)}`];
  let room = mostBytes - 500;
  let shown = 0;
  for (const [direction, heading] of SECTIONS) {
    const own = changes.filter((change) => change.direction === direction);
    for (const [index, { stack, text }] of own.entries()) {
      const cut = mostBytes < Infinity && text.length > LONGEST_LINE;
      const words = cut ? `${text.slice(0, LONGEST_LINE)}… (cut)` : text;
      const line = `- **${ESCAPERS.markdown(stack ?? "policy")}**: ${ESCAPERS.markdown(words)}`;
      room -= Buffer.byteLength(line) + 1;
      if (room < 0) break;
      lines.push(...(index === 0 ? ["", `### ${heading}`, ""] : []), line);
      shown += 1;
    }
  }
  const hidden = changes.slice(shown);
  const gains = hidden.filter(({ direction }) => direction === "widen").length;
  const rest = `**${hidden.length} more changes do not fit here, ${gains} of them gains.** Run \`gen-stack diff\`.`;
  return `${[...lines, ...(hidden.length > 0 ? ["", rest] : [])].join("\n")}\n`;
}
