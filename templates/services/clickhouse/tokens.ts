import { invalidInput, refusal } from "gen-stack/runtime";
import type { Parameter } from "../../sql/index.ts";

export interface Token {
  /** A bare word in lower case, or punctuation. `?` for a quoted name and `'` for a string. */
  word: string;
  /** What the token names, if it can be an identifier. */
  name?: string;
  text: string;
  /** 1 for the placeholder `$1`. */
  position?: number;
}

/**
 * Accepts only syntax that every version reads the same way, which excludes heredocs, `#`, nested
 * comments and `{x:Type}`.
 */
const TOKEN = new RegExp(
  [
    /(?<skip>[ \t-\r]+|(?:--|\/\/)[^\n]*|\/\*(?:(?!\/\*).)*?\*\/)/,
    /(?<string>'(?:[^'\\]|\\.|'')*')/,
    /(?<quoted>"(?:[^"\\]|"")*"|`(?:[^`\\]|``)*`)/,
    /\$(?<position>\d+)(?![\w$])/,
    /(?<bare>\w+)/,
    /(?<mark>[-+*%^=<>!|?:;,.()[\]]|\/(?!\*))/,
    /(?<unclear>\/\*|.)/,
  ]
    .map((part) => part.source)
    .join("|"),
  "gsu",
);

export function literal(value: Parameter): string {
  if (value === null) return "NULL";
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value === "string") return `'${value.replace(/['\\]/g, "\\$&")}'`;
  return `${Number(value)}`;
}

export function identifier(name: string): string {
  return `\`${name.replace(/[`\\]/g, "$&$&")}\``;
}

/** Puts each value where its `$1` stands, as a literal, which works on every version. */
export function bind(sql: string, params: Parameter[]): string {
  const pieces = [...sql.matchAll(TOKEN)];
  let before = ["", ""];
  const parts = pieces.map(({ 0: text, groups }, at) => {
    if (groups?.skip) return text;
    const [earlier, last] = before;
    before = [last ?? "", text.toLowerCase()];
    if (!groups?.position) return text;
    const value = params[Number(groups.position) - 1];
    if (value === undefined) {
      throw invalidInput(`There is no value for ${text}.`, "Give one value in params for each.");
    }
    // Without the spaces, `1-$1` with a negative value would start a comment.
    if (!Array.isArray(value)) return ` ${literal(value)} `;
    // Old versions take no array after IN. NULL is in no set, so it stands for an empty one.
    const items = value.map(literal).join(", ") || "NULL";
    if (last === "in") return ` (${items}) `;
    const next = pieces.find((piece, index) => index > at && !piece.groups?.skip)?.[0] ?? "";
    return earlier === "in" && last === "(" && /^[,)]$/.test(next)
      ? ` ${items} `
      : ` ${literal(value)} `;
  });
  return parts.join("");
}

export function tokenize(sql: string): Token[] {
  const tokens: Token[] = [];
  for (const { 0: text, groups = {} } of sql.matchAll(TOKEN)) {
    const { skip, string, quoted, position, bare, mark } = groups;
    if (string) tokens.push({ word: "'", text });
    else if (quoted) tokens.push({ word: "?", name: unquote(quoted), text });
    else if (position) tokens.push({ word: "$", text, position: Number(position) });
    else if (bare ?? mark) tokens.push({ word: text.toLowerCase(), name: bare, text });
    else if (!skip) {
      throw invalidInput(
        `The SQL has a stray, nested or unclosed ${JSON.stringify(text)}.`,
        "Use $1 for values, '…' for strings, -- for comments, and backticks with no \\ for names.",
      );
    }
  }
  while (tokens.at(-1)?.word === ";") tokens.pop();
  if (tokens.length === 0) throw invalidInput("The SQL holds no statement.", "Send one statement.");
  if (/;|parallel with/.test(wordsOf(tokens))) {
    throw refusal("The SQL holds several statements.", "Send one statement in each call.");
  }
  return tokens;
}

/** The statement with each token followed by one space, for patterns to match. */
export function wordsOf(tokens: Token[]): string {
  return tokens.map(({ word }) => `${word} `).join("");
}

function unquote(text: string): string {
  const quote = text.charAt(0);
  return text.slice(1, -1).replaceAll(quote + quote, quote);
}
