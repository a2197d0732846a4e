import type { Diagnostic } from "./diagnostic.ts";

const WIDEST_SOURCE = 160;

export function formatDiagnostic(
  { severity, message, fix, file, line, column = 1, source }: Diagnostic,
  highlight: (text: string) => string = (text) => text,
): string {
  const place = file ? `${file}${line ? `:${line}:${column}` : ""}: ` : "";
  const lines = [`${printable(place)}${highlight(severity)}: ${printable(message)}`];
  if (source !== undefined && line) {
    const start = Math.max(0, Math.min(column, source.length) - WIDEST_SOURCE / 2 - 20);
    const shown = printable(source.slice(start, start + WIDEST_SOURCE).replaceAll("\t", "→"));
    const caret = " ".repeat(Math.min(column - 1 - start, shown.length)) + highlight("^");
    lines.push(`  ${line} | ${shown}`, `  ${" ".repeat(String(line).length)} | ${caret}`);
  }
  return [...lines, `  fix: ${printable(fix)}`].join("\n");
}

/** The workflow command that makes GitHub show a diagnostic beside its line. */
export function formatAnnotation({
  severity,
  message,
  fix,
  file,
  line,
  column,
}: Diagnostic): string {
  const data = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent);
  const properties = Object.entries({ file, line, col: column })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${data(String(value)).replace(/[:,]/g, encodeURIComponent)}`);
  return `::${severity} ${properties.join(",")}::${data(`${message}\n${fix}`)}`;
}

/** Replaces control characters, so that user text cannot move the cursor or inject a CI command. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, "·");
}
