import type { Json, Schema } from "gen-stack/runtime";
import { asList, asText, excerpt, type Node } from "./document.ts";

const LONGEST_DESCRIPTION = 300;
const TYPES = ["string", "integer", "number", "boolean", "null", "array", "object"] as const;

type Type = (typeof TYPES)[number];

export interface SchemaOptions {
  /** The parameter's name. */
  name?: string;
  /** Whether null can be sent, as it can only in JSON. */
  nulls?: boolean;
  files?: boolean;
  /** The pattern under which a 64-bit integer may also come as text. Default: it may not. */
  digits?: string;
  longestDescription?: number;
}

export const FILE: Schema = {
  type: "object",
  properties: {
    text: { type: "string", description: "The file's content, if it is text." },
    base64: { type: "string", description: "Its bytes, if it is not." },
    filename: { type: "string" },
    content_type: { type: "string" },
  },
  additionalProperties: false,
};

/** The types that a schema names or implies. None means any value. */
export function typesOf(node: Node): Type[] {
  const single = TYPES.find((type) => type === node.type);
  if (single) return [single];
  const named = [node.type].flat().map((type) => (type === "file" ? "string" : type));
  // An unquoted null in a YAML list of types is the value, not the word.
  const known = TYPES.filter(
    (type) => named.includes(type) || (type === "null" && asList(node.type).includes(null)),
  );
  if (known.length > 0) return known;
  if (node.properties || node.additionalProperties || Array.isArray(node.required))
    return ["object"];
  if (node.items || node.prefixItems) return ["array"];
  const kinds = membersOf(node).map((member): string => {
    if (member === null) return "null";
    return Array.isArray(member) ? "array" : typeof member;
  });
  return TYPES.filter((type) => kinds.includes(type));
}

export function isFile(node: Node): boolean {
  if (node.type === "file" || node.format === "binary") return true;
  const mediaType = asText(node.contentMediaType);
  return mediaType !== "" && !/json|^text\/plain/.test(mediaType) && !node.contentEncoding;
}

/** `name` is the field that holds the value. */
export function scalarSchema(node: Node, type: Type, name: string, digits?: string): Schema {
  const members = membersOf(node).flatMap((member) => {
    if (typeof member === "object") return [];
    if (type === "string") return [String(member)];
    const expectedType = type === "integer" ? "number" : type;
    return typeof member === expectedType ? [member] : [];
  });
  if (members.length > 0) return { type, enum: [...new Set(members)] };
  if (type === "string") return { type, ...numbersIn(node, "minLength", "maxLength") };
  if (type !== "integer" && type !== "number") return { type };

  const number: Schema = { type, ...numbersIn(node, "minimum", "maximum") };
  const wide = node.format ? /^u?int64$/.test(asText(node.format)) : /ids?$/i.test(name);
  if (type === "number" || !wide || !digits || number.maximum !== undefined) return number;
  return { anyOf: [number, { type: "string", pattern: digits }] };
}

export function numbersIn(node: Node, ...keywords: (keyof Schema)[]): Schema {
  const given = keywords.flatMap((keyword) => {
    const value = node[keyword];
    const quoted = typeof value === "string" && /^-?\d{1,15}(\.\d{1,15})?$/.test(value);
    return typeof value === "number" || quoted ? [[keyword, Number(value)]] : [];
  });
  return Object.fromEntries(given);
}

/**
 * A schema's description, plus the keywords that only the API enforces. Patterns are not enforced
 * here, since they may use another dialect or backtrack without limit.
 */
export function describe(node: Node, longest = LONGEST_DESCRIPTION): string {
  const { format, pattern, exclusiveMinimum: above, exclusiveMaximum: below } = node;
  const notes = [
    excerpt(node.description, longest),
    node.deprecated === true && "Deprecated.",
    format && !/^(u?int\d*|float|double|binary)$/.test(asText(format)) && note("Format", format),
    pattern && note("Pattern", pattern),
    typeof above === "number" && `Above ${above}.`,
    typeof below === "number" && `Below ${below}.`,
    isFlat(node.default) && note("Default", JSON.stringify(node.default)),
  ];
  return notes.filter(Boolean).join(" ");
}

function note(label: string, value: Json): string {
  return `${label}: ${excerpt(value, 120)}.`;
}

function isFlat(value: Json | undefined): boolean {
  const items = Array.isArray(value) ? value : [value ?? null];
  return items.length > 0 && items.every((item) => typeof item !== "object");
}

function membersOf(node: Node): Json[] {
  return node.const === undefined ? asList(node.enum) : [node.const];
}
