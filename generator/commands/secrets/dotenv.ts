import {
  type Diagnostic,
  GenStackError,
  problem,
} from "../../foundation/diagnostics/diagnostic.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import { interpolate } from "./interpolate.ts";

/** A variable in a file. A fault matters only to a command that needs this variable. */
export interface Entry {
  value: string;
  line?: number;
  fault?: Pick<Diagnostic, "message" | "fix">;
}

export type Entries = Map<string, Entry>;

const MOST_EXPANDED = 16 * 1024 * 1024;
const ASSIGNMENT = /^(?:export\s+)?([\w.-]+)\s*(=\s*|$)/;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", $: "$$" };
const QUOTE_IT = "Put the value in single quotes, which keep every character as it is.";

/** Reads the dialect of Docker Compose. A diagnostic never shows a line: it may hold a secret. */
export function parseDotenv(text: string, file: string, outer: NodeJS.ProcessEnv = {}): Entries {
  const entries: Entries = new Map();
  const lookup = (name: string): string | undefined => {
    if (Object.hasOwn(outer, name)) return outer[name];
    return entries.get(name)?.fault ? undefined : entries.get(name)?.value;
  };
  let at = 0;
  let line = 1;
  let size = 0;
  const lineEnd = (from: number): number => {
    const end = text.indexOf("\n", from);
    return end === -1 ? text.length : end;
  };

  while (at < text.length) {
    let end = lineEnd(at);
    const statement = text.slice(at, end).trimStart();
    const [head, name, equals] = ASSIGNMENT.exec(statement) ?? [];
    if (!head && statement !== "" && !statement.startsWith("#")) {
      const fix = "Start a comment with #, and put a value of several lines in single quotes.";
      throw lineError(file, line, "This line is not NAME=value.", fix);
    }
    if (head && name && equals) {
      const start = end - statement.length + head.length;
      const quote = /["']/.exec(text.charAt(start))?.[0];
      let raw = text.slice(start - 1, end).split(/\s#/, 1)[0] ?? "";
      raw = raw.slice(1).trimEnd();
      if (quote) {
        const close = closingQuote(text, start);
        end = lineEnd(close ?? start);
        if (close === undefined || !/^\s*(#|$)/.test(text.slice(close + 1, end))) {
          const fix = `End the value with ${quote}, and write \\${quote} for one inside it.`;
          throw lineError(file, line, `The quotes of ${name} do not enclose its value.`, fix);
        }
        raw = removeEscapes(text.slice(start + 1, close), quote);
      }
      const expanded = quote === "'" ? { value: raw, unset: [] } : interpolate(raw, lookup);
      size += expanded?.value.length ?? 0;
      if (size > MOST_EXPANDED) {
        throw lineError(file, line, "Variables expand the file past 16 MB.", QUOTE_IT);
      }
      // The variable is not named, because the text after the $ may be part of a password.
      const message = `The value of ${name} has a $ that names no variable that is set.`;
      const fault = expanded?.unset.length === 0 ? undefined : { message, fix: QUOTE_IT };
      entries.set(name, { value: expanded?.value ?? "", line, fault });
    }
    line += text.slice(at, end).split("\n").length;
    at = end + 1;
  }
  return entries;
}

export function printDotenv(values: Map<string, string>): string {
  return [...values].map(([name, value]) => `${name}=${printValue(value)}\n`).join("");
}

export function lineError(file: string, line: number, message: string, fix: string): GenStackError {
  return new GenStackError([{ ...problem(message, fix, file), line }]);
}

/** In single quotes, a last backslash would escape the quote, and a CR would become a line end. */
function printValue(value: string): string {
  if (!/\\$|\r/.test(value)) return ESCAPERS.dotenv(value);
  return `"${value.replace(/["\\$]/g, "\\$&").replaceAll("\r", "\\r")}"`;
}

function closingQuote(text: string, start: number): number | undefined {
  for (let at = start + 1; at < text.length; at += text[at] === "\\" ? 2 : 1) {
    if (text[at] === text[start]) return at;
  }
  return undefined;
}

function removeEscapes(text: string, quote: string): string {
  const known = quote === "'" ? "'" : 'nrt"\\$`';
  return text.replace(/\\(.)/gs, (pair, char: string) =>
    known.includes(char) ? (ESCAPES[char] ?? char) : pair,
  );
}
