import { CST, Lexer } from "yaml";
import { isRecord, type Json } from "../../../templates/runtime/for-generator.ts";

// To SOPS, YAML's merge key is a key like any other: `<<` is part of the path that a value is
// encrypted for, and the MAC also covers values that a merge hides. So a file is first decrypted
// with its merge keys switched off, and merged afterwards.

const MERGE = "<<";
/** The lexer's own marks, which are not part of the text. */
const MARKS: string[] = [CST.DOCUMENT, CST.FLOW_END, CST.SCALAR];

/** The same YAML with each `<<` in quotes, which makes it an ordinary key. */
export function withoutMerging(text: string): string {
  if (!text.includes(MERGE)) return text;
  return [...new Lexer().lex(text)]
    .filter((token) => !MARKS.includes(token))
    .map((token) => (token === MERGE ? `"${MERGE}"` : token))
    .join("");
}

/** A map's own keys win over merged ones, and an earlier merged map wins over a later one. */
export function applyMerges(value: Json): Json {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(applyMerges);
  const entries = Object.entries(value).map(([key, item]) => [key, applyMerges(item)] as const);
  const merged = entries.filter(([key]) => key === MERGE).flatMap(([, maps]) => maps);
  const inherited = merged
    .toReversed()
    .flatMap((map) => (isRecord(map) ? Object.entries(map) : []));
  return Object.fromEntries([...inherited, ...entries.filter(([key]) => key !== MERGE)]);
}
