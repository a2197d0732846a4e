import { replaceReferences } from "../../../templates/runtime/for-generator.ts";

/** One escaper for each language that stack text is written into. */
export const ESCAPERS = {
  /** Also a YAML scalar, since YAML reads JSON. */
  json: (text: string): string => JSON.stringify(text),
  /** For a comment that runs to the end of the line. */
  comment: oneLine,
  markdown: (text: string): string =>
    oneLine(text).replace(/[\\`*[\]<>|&~$@#]|(?<![a-z0-9])_|_(?![a-z0-9])/gi, "\\$&"),
  /** A Markdown code span that is also safe in a table. */
  code(text: string): string {
    const runs = text.match(/`+/g) ?? [];
    const fence = "`".repeat(Math.max(0, ...runs.map((run) => run.length)) + 1);
    const space = runs.length > 0 ? " " : "";
    return fence + space + oneLine(text).replaceAll("|", "\\|") + space + fence;
  },
  /** Inside a quoted Mermaid label. */
  mermaid: (text: string): string =>
    oneLine(text).replace(/[^\p{L}\p{N} _.,:/-]/gu, (char) => `#${char.codePointAt(0)};`),
  html: (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`),
  shell,
  shell_value: shellValue,
  psql_text: (text: string): string =>
    `'${text.replace(/['\\]/g, "$&$&").replaceAll("\n", "\\n").replaceAll("\r", "\\r")}'`,
  dotenv,
  /** Text that another template has rendered, and so is escaped already. */
  rendered: (text: string): string => text,
} satisfies Record<string, (text: string) => string>;

function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim();
}

function shell(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** A shell word that resolves an attribute's `${NAME}` as the server would. */
function shellValue(text: string): string {
  const words = splitReferences(text).map(({ text: literal, variable, fallback }) => {
    if (!variable) return shell(literal ?? "");
    if (fallback === undefined) return `"\${${variable}:?}"`;
    return `"\${${variable}:-${/^[\w.-]*$/.test(fallback) ? fallback : `$(printf %s ${shell(fallback)})`}}"`;
  });
  return words.join("") || "''";
}

/** A value that shells, Node's --env-file and Compose all read back unchanged, where one exists. */
function dotenv(text: string): string {
  if (/^[\w./:@,+=-]*$/.test(text)) return text;
  if (!text.includes("'")) return `'${text}'`;
  return `"${text.replace(/["\\$`]/g, "\\$&")}"`;
}

export interface Part {
  text?: string;
  variable?: string;
  fallback?: string;
}

/** An attribute as its literal runs and its variables, in order. */
export function splitReferences(text: string): Part[] {
  const variables: Part[] = [];
  const marked = replaceReferences(text.replaceAll("\0", ""), ({ name, fallback }) => {
    variables.push({ variable: name, fallback });
    return "\0";
  });
  return marked
    .split("\0")
    .flatMap((literal, index) => [literal ? { text: literal } : [], variables[index] ?? []].flat());
}
