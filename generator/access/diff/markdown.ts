import { startOf } from "../../../templates/runtime/for-generator.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import type { Detail } from "./details.ts";
import { DETAILS, SECTIONS, STEPS, subjectOf, verdict } from "./format.ts";
import type { Review } from "./project.ts";
import type { AccessChange } from "./stacks.ts";
import type { Step } from "./steps.ts";

const LONGEST_LINE = 2000;
/** Kept free in each part for its headings and its note of what was left out. */
const RESERVE = 400;

const { markdown, code } = ESCAPERS;

/** The changes get room first, all but a fifth for the steps. The folded details get what is left. */
export function reviewAsMarkdown(
  { changes, details, steps }: Review,
  mostBytes = Infinity,
  note = "",
): string {
  const due = stepsAsMarkdown(steps, mostBytes / 5);
  const left = mostBytes - Buffer.byteLength(due + note) - RESERVE;
  const diff = diffAsMarkdown(changes, left, note);
  return diff + detailsAsMarkdown(details, left + RESERVE - Buffer.byteLength(diff)) + due;
}

/** Past `mostBytes`, whole lines are left out from the end, where the least risky are. */
export function diffAsMarkdown(changes: AccessChange[], mostBytes = Infinity, note = ""): string {
  const all = changes.map((change) => {
    const cut = mostBytes < Infinity && change.text.length > LONGEST_LINE;
    return bullet(
      subjectOf(change),
      cut ? `${startOf(change.text, LONGEST_LINE)}… (cut)` : change.text,
    );
  });
  const shown = fitting(all, mostBytes);
  const sections = SECTIONS.flatMap(([direction, heading]) => {
    const own = shown.filter((_, index) => changes[index]?.direction === direction);
    return own.length > 0 ? ["", `### ${heading}`, "", ...own] : [];
  });
  const hidden = changes.slice(shown.length);
  const gains = hidden.filter(({ direction }) => direction === "widen").length;
  const rest = leftOut(hidden.length, "changes", `, ${gains} of them gains`);
  return asText([`## ${verdict(changes)}`, ...(note ? ["", note] : []), ...sections, ...rest]);
}

/** Stands in for the diff when there can be none, so that an earlier verdict is not left standing. */
export function failureAsMarkdown(
  diagnostics: Diagnostic[],
  mostBytes: number,
  note: string,
): string {
  const errors = diagnostics
    .filter(({ severity }) => severity === "error")
    .map(({ file, line, message, fix }) =>
      bullet(
        [file, line].filter(Boolean).join(":") || "error",
        startOf(`${message} ${fix}`, LONGEST_LINE),
      ),
    );
  const shown = fitting(errors, mostBytes - Buffer.byteLength(note));
  const rest = leftOut(errors.length - shown.length, "errors");
  return asText([
    "## Do not merge: the change in access is not known",
    "",
    note,
    "",
    ...shown,
    ...rest,
  ]);
}

function stepsAsMarkdown(steps: Step[], mostBytes: number): string {
  if (steps.length === 0) return "";
  const all = steps.map(
    ({ stack, text, command }) => bullet(stack, text) + (command ? `: ${code(command)}` : ""),
  );
  const shown = fitting(all, mostBytes);
  return asText([
    "",
    `### ${STEPS}`,
    "",
    ...shown,
    ...leftOut(steps.length - shown.length, "steps"),
  ]);
}

function detailsAsMarkdown(details: Detail[], mostBytes: number): string {
  if (details.length === 0) return "";
  const all = details.map(
    (detail) =>
      bullet(detail.stack, `${detail.subject}: ${detail.text}`) +
      (detail.code ? fenced(detail.code) : ""),
  );
  const shown = fitting(all, mostBytes);
  const summary = `<details><summary>${DETAILS} (${details.length})</summary>`;
  return asText([
    "",
    summary,
    "",
    ...shown,
    ...leftOut(details.length - shown.length, "entries"),
    "",
    "</details>",
  ]);
}

/** Line breaks are kept, because a `--` comment in SQL ends at one. No text can close the fence. */
function fenced(text: string): string {
  const longest = Math.max(2, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const fence = "`".repeat(longest + 1);
  const lines = text
    .trim()
    .split(/\r\n?|\n/)
    .map((line) => printable(line.replaceAll("\t", "  ")));
  return ["", `${fence}sql`, ...lines, fence].join("\n  ");
}

function bullet(subject: string, text: string): string {
  return `- **${markdown(subject)}**: ${markdown(text)}`;
}

/** The leading lines that fit. */
function fitting(lines: string[], mostBytes: number): string[] {
  let room = mostBytes - RESERVE;
  const overflow = lines.findIndex((line) => {
    room -= Buffer.byteLength(line) + 1;
    return room < 0;
  });
  return overflow === -1 ? lines : lines.slice(0, overflow);
}

function leftOut(count: number, what: string, remark = ""): string[] {
  return count > 0
    ? ["", `**${count} more ${what} do not fit here${remark}.** Run \`gen-stack diff\`.`]
    : [];
}

function asText(lines: string[]): string {
  return `${lines.join("\n")}\n`;
}
