import { printable } from "../../foundation/diagnostics/format.ts";
import type { Direction } from "./change.ts";
import type { Detail } from "./details.ts";
import type { AccessChange } from "./stacks.ts";
import type { Step } from "./steps.ts";

export const SECTIONS: [Direction, heading: string, mark: string][] = [
  ["widen", "Gained", "+"],
  ["narrow", "Lost", "-"],
  ["neutral", "Other changes", "~"],
];

export const STEPS = "Steps due after the merge";
export const DETAILS = "What is new, in full";

export function verdict(changes: AccessChange[]): string {
  if (changes.some(({ direction }) => direction === "widen")) return "Agents gain access";
  if (changes.some(({ direction }) => direction === "narrow")) return "Agents only lose access";
  return "Agents' access is unchanged";
}

export function subjectOf({ stack, text }: AccessChange): string {
  return stack ?? (text.startsWith("gen-stack") ? "repository" : "policy");
}

export function diffAsText(
  changes: AccessChange[],
  paint: (direction: Direction, text: string) => string,
): string[] {
  const lines = SECTIONS.flatMap(([direction, , mark]) =>
    changes
      .filter((change) => change.direction === direction)
      .map((change) => paint(direction, `${mark} ${subjectOf(change)}: ${printable(change.text)}`)),
  );
  return [`${verdict(changes)}.`, ...lines];
}

export function detailsAsText(details: Detail[]): string[] {
  const lines = details.flatMap(({ stack, subject, text, code }) => [
    `  - ${stack}: ${subject}: ${text}`,
    ...(code
      ?.trim()
      .split(/\r?\n/)
      .map((line) => `      ${line.replaceAll("\t", "  ")}`) ?? []),
  ]);
  return lines.length > 0 ? ["", `${DETAILS}:`, ...lines.map(printable)] : [];
}

export function stepsAsText(steps: Step[]): string[] {
  const lines = steps.map(({ stack, text, command }) =>
    printable(`  - ${stack}: ${text}${command ? `: ${command}` : ""}`),
  );
  return lines.length > 0 ? ["", `${STEPS}:`, ...lines] : [];
}
