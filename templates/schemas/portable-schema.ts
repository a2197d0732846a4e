import type { Json, Schema } from "gen-stack/runtime";
import { asList, asNode, asText, excerpt, isNode, type Node, Unsupported } from "./document.ts";
import {
  describe,
  FILE,
  isFile,
  numbersIn,
  type SchemaOptions,
  scalarSchema,
  typesOf,
} from "./keywords.ts";
import type { Document } from "./references.ts";

/** Objects are expanded, outermost first, until the schema has about this many bytes. */
const ENOUGH_BYTES = 12_000;
const MOST_BYTES = 256_000;
const BYTES_PER_SCHEMA = 25;
/** Counted in schemas, each `$ref` and `allOf` included. */
const DEEPEST_OPENED = 32;
const DEEPEST = 96;

const NULL: Schema = { type: "null" };

/** A deferred schema, which can be built once it is known which nested objects are expanded. */
type Draft = () => Schema;

/**
 * A schema that every client takes: references are inlined, and recursion and excess size are
 * cut. It may accept more than the original, since the API checks again.
 */
export function portableSchema(
  document: Document,
  root: Json | undefined,
  options: SchemaOptions,
): Schema {
  const closed: (() => void)[] = [];
  let bytes = 0;

  function spend(more: number): void {
    document.spend(more);
    bytes += more;
    if (bytes > MOST_BYTES) throw tooLarge();
  }

  function partsOf(value: Json | undefined): Node[] {
    const parts = document.partsOf(value);
    for (const part of parts) {
      spend(BYTES_PER_SCHEMA + Object.keys(part).length + asList(part.allOf).length);
      document.spend(asList(part.enum).length);
    }
    return parts;
  }

  /** `outer` holds the schemas that enclose this one. */
  function draft(value: Json | undefined, name: string, outer: Node[]): Draft {
    if (outer.length > DEEPEST) throw tooLarge();
    const parts = partsOf(value);
    const node: Node = Object.assign({}, ...parts.toReversed());
    const reference = asText(asNode(value).$ref);
    const own = reference ? document.target(reference) : value;
    const recursive = isNode(own) && outer.includes(own);
    const trail = [...outer, ...parts];
    const types = typesOf(node);

    let opened: Draft | undefined;
    if (types.includes("object") && !recursive && outer.length < DEEPEST_OPENED) {
      closed.push(() => {
        opened = draftObject(parts, node, trail);
      });
    }
    const typed = types.map((type): Draft => {
      if (type === "object") return () => opened?.() ?? { type };
      if (type === "array") return draftArray(recursive ? [] : parts, name, trail);
      const file = type === "string" && options.files && isFile(node);
      const scalar = file ? FILE : scalarSchema(node, type, name, options.digits);
      spend(scalar.enum?.join().length ?? 0);
      return () => scalar;
    });
    const choice = parts.find((part) => (part.anyOf ?? part.oneOf) && !outer.includes(part));
    const chosen = asList(choice?.anyOf ?? choice?.oneOf).map((each) => draft(each, name, trail));
    const described = describe(node, options.longestDescription);
    spend(described.length + name.length);

    return () => {
      const nullable = node.nullable === true || node["x-nullable"] === true;
      const all = [...combine(typed.map(write), chosen.map(write)), ...(nullable ? [NULL] : [])];
      const schema = either(all.filter(({ type }) => options.nulls || type !== "null"));
      const cut = !opened && node.properties && "Its fields are not listed here.";
      const notes = [described || schema.description, recursive ? likeOuter(reference) : cut];
      const description = notes.filter(Boolean).join(" ");
      return description ? { ...schema, description } : schema;
    };
  }

  function draftObject(parts: Node[], node: Node, trail: Node[]): Draft {
    const fields = new Map<string, Json>();
    for (const [name, field] of parts.flatMap((part) => Object.entries(asNode(part.properties)))) {
      const earlier = fields.get(name);
      fields.set(name, earlier === undefined ? field : { allOf: [earlier, field] });
    }
    const named = new Set(parts.flatMap((part) => asList(part.required)).map(asText));
    // Gemini rejects a required field that is not among the properties.
    for (const name of named) fields.set(name, fields.get(name) ?? {});
    // The validator would find a field such as `constructor` on every object's prototype.
    const kept = [...fields].filter(
      ([name, field]) =>
        !(name in Object.prototype) && document.keywordsOf(field).readOnly !== true,
    );
    document.spend(fields.size * BYTES_PER_SCHEMA);
    const properties = kept.map(([name, field]) => ({ name, field: draft(field, name, trail) }));
    const required = kept.map(([name]) => name).filter((name) => named.has(name));
    const open = kept.length < fields.size || node.patternProperties;
    const others = open ? true : node.additionalProperties;
    const rest = isNode(others) && Object.keys(others).length > 0 && draft(others, "", trail);
    return () => ({
      type: "object",
      ...(properties.length > 0 && {
        properties: Object.fromEntries(properties.map(({ name, field }) => [name, field()])),
      }),
      ...(required.length > 0 && { required }),
      ...(others === false && { additionalProperties: false }),
      ...(rest && { additionalProperties: rest() }),
    });
  }

  /** A tuple becomes a list of any of its members. */
  function draftArray(parts: Node[], name: string, trail: Node[]): Draft {
    const node: Node = Object.assign({}, ...parts.toReversed());
    // Each part of an `allOf` may say something more about the items.
    const layers = parts.map((part) => part.items).filter(isNode);
    const own = layers.length > 1 ? { allOf: layers } : node.items;
    const members = [node.prefixItems ?? [], own || []].flat();
    const items = draft(members.length > 1 ? { anyOf: members } : members[0], name, trail);
    return () => ({ type: "array", items: items(), ...numbersIn(node, "minItems", "maxItems") });
  }

  const whole = draft(root, options.name ?? "", []);
  // An array's iterator also visits the objects that are found on the way.
  for (const open of closed) if (bytes < ENOUGH_BYTES) open();
  return whole();
}

function write(draft: Draft): Schema {
  return draft();
}

/** A schema's own types with its `anyOf` or `oneOf`. With neither, any value will do. */
function combine(typed: Schema[], chosen: Schema[]): Schema[] {
  if (chosen.length === 0) return typed.length > 0 ? typed : [{}];
  if (typed.length === 0) return chosen;
  // Repeating the choices under several types would double the schema at each level.
  const only = typed.filter(({ type }) => type !== "null").length === 1;
  return typed.map((own) => (only && own.type !== "null" ? { anyOf: chosen, ...own } : own));
}

function either(options: Schema[]): Schema {
  if (options.length < 2) return options[0] ?? {};
  const flat = options.flatMap((option) =>
    option.anyOf && Object.keys(option).length === 1 ? option.anyOf : [option],
  );
  const distinct = new Map(flat.map((option) => [JSON.stringify(option), option]));
  if (distinct.has("{}")) return {};
  return distinct.size === 1 ? (flat[0] ?? {}) : { anyOf: [...distinct.values()] };
}

function likeOuter(reference: string): string {
  const label = excerpt(reference.split("/").at(-1), 60) || "value";
  return `Another ${label}, shaped like the one that holds it.`;
}

function tooLarge(): Unsupported {
  return new Unsupported("one of its schemas is too large to show to a model");
}
