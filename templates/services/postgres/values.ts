import { exactNumber, parseExactJson } from "gen-stack/runtime";

export type Decoder = (text: string) => unknown;

const BOOLEAN = 16;
const NUMBERS = new Set([20, 21, 23, 26, 700, 701]);
const JSONS = new Set([114, 3802]);

/** Other types, `numeric` and the dates among them, stay the database's own text. */
export function decoderFor(typeId: number): Decoder {
  if (typeId === BOOLEAN) return (text) => text === "t";
  if (NUMBERS.has(typeId)) return exactNumber;
  if (JSONS.has(typeId)) return parseExactJson;
  return (text) => text;
}
