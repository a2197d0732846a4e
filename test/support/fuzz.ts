import fc from "fast-check";
import { GenStackError } from "../../generator/foundation/diagnostics/diagnostic.ts";

const SYNTAX = [
  "",
  "\n",
  " ",
  ": ",
  "- ",
  "[",
  "{}",
  "[]",
  "null",
  '"',
  "#",
  "=",
  "${",
  "$X",
  "*a",
];

export function textFrom(pieces) {
  return fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((all) => all.join(""));
}

/** The text with a few of its words replaced, by syntax or by other words of its own. */
export function damaged(text) {
  const words = text.split(/([\s:=,]+)/);
  const edit = fc.tuple(
    fc.noBias(fc.nat(words.length - 1)),
    fc.oneof(fc.constantFrom(...SYNTAX), fc.constantFrom(...words)),
  );
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) => {
    const replaced = new Map(edits);
    return words.map((word, index) => replaced.get(index) ?? word).join("");
  });
}

/** Undefined for a refusal with a diagnostic. Any other error is a crash, and is thrown. */
export async function resultOrDiagnostic(action) {
  try {
    return await action();
  } catch (error) {
    if (!(error instanceof GenStackError)) throw error;
  }
}
