import { invalidInput, refusal } from "gen-stack/runtime";

export interface Token {
  /** A bare word in lower case, or punctuation. Empty for anything quoted. */
  word: string;
  /** What the token names, if it can be an identifier. */
  name?: string;
  /** Where a `?` stands in the SQL. */
  placeholderAt?: number;
}

const TOKEN = new RegExp(
  [
    /(?<skip>[ \t-\r]+|(?:#|--(?=[^!-~\u0080-\uffff]|$))[^\n]*|\/\*(?![!+]|M!).*?\*\/)/,
    /(?<text>'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.|"")*")/,
    /`(?<quoted>(?:[^`]|``)*)`/,
    // Some servers drop a broken number such as `1.e` and join what is around it.
    /(?<unclear>\/\*(?:[!+]|M!)?|['"`\\]|\d+\.\d*e(?![+-]?\d)|\.\d+e(?![+-]?\d))/,
    // The server takes this dot as part of the name, so the word after it would be a keyword.
    /(?<variable>@[\w$.\u0080-\uffff]*\.(?![\w$.\u0080-\uffff]))/,
    /(?<number>\d+\.\d*(?:e[+-]?\d+)?|\d+e[+-]?\d+)/,
    /(?<bare>[\w$\u0080-\uffff]+)/,
    /[!-~]/,
  ]
    .map((part) => part.source)
    .concat("(?<control>.)")
    .join("|"),
  "gis",
);

/** Splits one statement as the server does, in the `sql_mode` that each call is given. */
export function tokenize(sql: string): Token[] {
  if (sql.includes("\0")) throw unreadable("\0");
  const tokens: Token[] = [];
  for (const { 0: all, index, groups = {} } of sql.matchAll(TOKEN)) {
    const { skip, text, quoted, unclear, variable, number, bare, control } = groups;
    if (unclear ?? variable ?? control) throw unreadable(all);
    if (skip) continue;
    if (text ?? number) tokens.push({ word: "" });
    else if (quoted !== undefined) tokens.push({ word: "", name: quoted.replaceAll("``", "`") });
    else if (all === "?") tokens.push({ word: all, placeholderAt: index });
    else tokens.push({ word: all.toLowerCase(), name: bare });
  }
  while (tokens.at(-1)?.word === ";") tokens.pop();
  if (tokens.length === 0) throw invalidInput("The SQL holds no statement.", "Send one statement.");
  if (tokens.some(({ word }) => word === ";")) {
    throw refusal("The SQL holds several statements.", "Send one statement in each call.");
  }
  return tokens;
}

/** A name as the server's loosest comparison sees it: without case, accents or spaces at its end. */
export function fold(name: string): string {
  return name.normalize("NFKD").replace(/\p{M}/gu, "").toUpperCase().toLowerCase().trimEnd();
}

function unreadable(text: string): Error {
  if (/^\/\*./.test(text)) {
    return refusal(`The server would run the comment that starts with ${text}.`, "Leave it out.");
  }
  return invalidInput(
    `The SQL has a stray or unclosed ${JSON.stringify(text)}.`,
    "Correct it, and put values in params.",
  );
}
