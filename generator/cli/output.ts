import { posix } from "node:path";
import type { Diagnostic } from "../foundation/diagnostics/diagnostic.ts";
import { formatAnnotation, formatDiagnostic, printable } from "../foundation/diagnostics/format.ts";
import { portablePath, workTreeOf } from "../foundation/repository-place.ts";

const COLOURS = { red: 31, green: 32, yellow: 33 };

export function paint(
  colour: keyof typeof COLOURS,
  text: string,
  stream = process.stdout as NodeJS.WriteStream,
): string {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  const wanted = FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY && TERM !== "dumb";
  return wanted && !NO_COLOR ? `\x1b[${COLOURS[colour]}m${text}\x1b[39m` : text;
}

export function say(...lines: string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.join("\n")}\n`);
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

export function printDiagnostics(diagnostics: Diagnostic[]): void {
  for (const diagnostic of diagnostics) {
    const colour = diagnostic.severity === "error" ? "red" : "yellow";
    const text = formatDiagnostic(diagnostic, (part) => paint(colour, part, process.stderr));
    process.stderr.write(`${text}\n\n`);
  }
  annotate(diagnostics);
}

let annotatedRoot = ".";

/** Names the stack root that diagnostics are about, since GitHub wants paths from the git root. */
export function annotateUnder(root: string): void {
  annotatedRoot = root;
}

/** Writes GitHub annotations to stderr, since stdout may carry JSON and the runner reads both. */
export function annotate(diagnostics: Diagnostic[]): void {
  if (process.env.GITHUB_ACTIONS !== "true") return;
  const folder = portablePath(workTreeOf(annotatedRoot) ?? annotatedRoot, annotatedRoot);
  for (const { file, ...rest } of diagnostics) {
    const path = file && !posix.isAbsolute(file) ? posix.join(folder, file) : file;
    process.stderr.write(`${formatAnnotation({ ...rest, file: path })}\n`);
  }
}

/** Prints a report as JSON or as the lines that `describe` gives, and sets the exit code. */
export function finish<Report extends { ok: boolean; diagnostics?: Diagnostic[] }>(
  report: Report,
  { json }: { json?: boolean },
  describe: (report: Report) => string[],
): void {
  process.exitCode = report.ok ? 0 : 1;
  if (json) {
    annotate(report.diagnostics ?? []);
    say(JSON.stringify(report, null, 2));
  } else {
    printDiagnostics(report.diagnostics ?? []);
    say(...describe(report));
  }
}

export function bullet(text: string): string {
  return `  - ${printable(text)}`;
}
