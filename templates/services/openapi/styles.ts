import { invalidInput, type Json } from "gen-stack/runtime";
import type { Encoding, Style } from "./operation.ts";

type Escape = (text: string) => string;
type Pair = [name: string, value: string];

const DELIMITERS: Partial<Record<Style, string>> = {
  spaceDelimited: " ",
  pipeDelimited: "|",
  tabDelimited: "\t",
};

export const verbatim: Escape = (text) => text;

/** Leaves only what RFC 3986 calls unreserved. */
export function percentEncode(text: string): string {
  return encodeURIComponent(Buffer.from(text).toString()).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** `&`, `=`, `+` and `#` stay encoded, or a value could add a parameter of its own. */
function keepReserved(text: string): string {
  return percentEncode(text).replace(/%(2[14789ACF]|3[ABF]|40)/g, decodeURIComponent);
}

/** A value in a path or a header. */
export function asSegment(name: string, value: Json, encoding: Encoding, encode: Escape): string {
  const { style, explode } = encoding;
  if (style === "matrix") {
    const pairs = asPairs(name, value, encoding, encode);
    return pairs.map(([key, item]) => (item === "" ? `;${key}` : `;${key}=${item}`)).join("");
  }
  if (style === "json") return encode(JSON.stringify(value));
  const items = itemsOf(name, value, explode ? "=" : delimiter(style, encode), encode);
  if (style === "label") return `.${items.join(explode ? "." : ",")}`;
  return items.join(delimiter(style, encode));
}

/** A value in a query, a cookie or a form. An empty list or object gives nothing. */
export function asPairs(name: string, value: Json, encoding: Encoding, escaper: Escape): Pair[] {
  const { style, explode, allowReserved } = encoding;
  const encode = allowReserved && escaper === percentEncode ? keepReserved : escaper;
  const key = escaper(name);
  if (style === "json") return [[key, encode(JSON.stringify(value))]];
  if (style === "deepObject")
    return nested(name, value).map(([at, item]) => [escaper(at), encode(item)]);
  if (explode && isObject(value)) {
    return Object.entries(value).flatMap(([field, item]) =>
      [item].flat().map((each): Pair => [escaper(field), encode(scalar(name, each))]),
    );
  }
  const items = itemsOf(name, value, delimiter(style, escaper), encode);
  if (explode || items.length === 0) return items.map((item) => [key, item]);
  return [[key, items.join(delimiter(style, escaper))]];
}

export function isObject(value: Json | undefined): value is Record<string, Json> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function delimiter(style: Style, encode: Escape): string {
  const own = DELIMITERS[style];
  return own ? encode(own) : ",";
}

function itemsOf(name: string, value: Json, between: string, encode: Escape): string[] {
  if (!isObject(value)) return [value].flat().map((item) => encode(scalar(name, item)));
  return Object.entries(value).map(
    ([key, item]) => encode(key) + between + encode(scalar(name, item)),
  );
}

/** The specification stops at one level. Below it, this follows Rails, PHP and `qs`. */
function nested(name: string, value: Json): Pair[] {
  if (typeof value !== "object" || value === null) return [[name, String(value ?? "")]];
  return Object.entries(value).flatMap(([key, item]) => nested(`${name}[${key}]`, item));
}

function scalar(name: string, value: Json): string {
  if (typeof value !== "object" || value === null) return String(value ?? "");
  throw invalidInput(
    `${name} nests a list or an object, which its style has no way to send.`,
    "Give it only text, numbers and booleans.",
  );
}
