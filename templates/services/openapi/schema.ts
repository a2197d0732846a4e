import type { Json, Schema } from "gen-stack/runtime";
import {
  asList,
  asNode,
  asText,
  type Document,
  excerpt,
  isNode,
  type Node,
  Unsupported,
} from "./document.ts";
import { describe, FILE, isFile, numbersIn, scalarSchema, typesOf } from "./schema-keywords.ts";

/** A schema is shown to the greatest of these depths at which it fits in about `bytes`. */
const ATTEMPTS = [8, 6, 4, 3, 2, 1].map((depth) => ({
  depth,
  bytes: depth === 1 ? 256_000 : 16_000,
}));
const BYTES_PER_SCHEMA = 25;
const MOST_NESTING = 64;

export interface SchemaOptions {
  /** The parameter's name. */
  name?: string;
  /** Whether null can be sent, as it can only in JSON. */
  nulls?: boolean;
  files?: boolean;
}

class Overflow extends Error {}

/**
 * A schema that every client takes: references are inlined, and recursion and excess depth are
 * cut. It may accept more than the original, since the API checks again.
 */
export function portableSchema(
  document: Document,
  schema: Json | undefined,
  options: SchemaOptions,
): Schema {
  for (const { depth, bytes } of ATTEMPTS) {
    try {
      return new Inliner(document, options, bytes).convert(schema, depth, options.name ?? "");
    } catch (error) {
      if (!(error instanceof Overflow)) throw error;
    }
  }
  throw new Unsupported("one of its schemas is too large to show to a model");
}

class Inliner {
  readonly #document: Document;
  readonly #options: SchemaOptions;
  /** The schemas that enclose the one being converted. */
  #trail: Node[] = [];
  #room: number;

  constructor(document: Document, options: SchemaOptions, bytes: number) {
    this.#document = document;
    this.#options = options;
    this.#room = bytes;
  }

  convert(value: Json | undefined, depth: number, name: string): Schema {
    const parts = this.#parts(value);
    const node: Node = Object.fromEntries(parts.toReversed().flatMap(Object.entries));
    const outer = this.#trail;
    const reference = asText(asNode(value).$ref);
    const own = reference ? this.#document.target(reference) : value;
    const recursive = isNode(own) && outer.includes(own);
    const types = typesOf(node);
    const choice = parts.find((part) => (part.anyOf ?? part.oneOf) && !outer.includes(part));

    this.#trail = [...outer, ...parts];
    const shown = recursive ? 0 : depth;
    const typed = types.map((type): Schema => {
      if (type === "object") return shown > 0 ? this.#object(parts, node, shown) : { type };
      if (type === "array") return this.#array(node, recursive ? -1 : depth, name);
      if (type === "string" && this.#options.files && isFile(node)) return FILE;
      return scalarSchema(node, type, name);
    });
    const options = asList(choice?.anyOf ?? choice?.oneOf);
    const chosen = options.map((option) => this.convert(option, depth, name));
    this.#trail = outer;

    const nullable = node.nullable === true || node["x-nullable"] === true;
    const schema = this.#either([...combine(typed, chosen), ...(nullable ? [NULL] : [])]);
    const cut = shown <= 0 && parts.some((part) => part.properties);
    const label = excerpt(reference.split("/").at(-1), 60) || "value";
    const description = [
      describe(node) || schema.description,
      recursive && `Another ${label}, shaped like the one that holds it.`,
      cut && !recursive && "Its fields are not listed here.",
    ]
      .filter(Boolean)
      .join(" ");
    this.#spend(description.length + name.length + (schema.enum?.join().length ?? 0));
    return description ? { ...schema, description } : schema;
  }

  /** The schema, and all that its `$ref` and `allOf` bring in. The outermost comes first. */
  #parts(value: Json | undefined): Node[] {
    if (this.#trail.length > MOST_NESTING) throw new Overflow();
    const parts = new Set([asNode(value)]);
    for (const part of parts) {
      this.#spend(BYTES_PER_SCHEMA + Object.keys(part).length + asList(part.allOf).length);
      this.#document.spend(asList(part.enum).length);
      if (typeof part.$ref === "string") parts.add(asNode(this.#document.target(part.$ref)));
      for (const each of asList(part.allOf)) parts.add(asNode(each));
    }
    return [...parts];
  }

  #object(parts: Node[], node: Node, depth: number): Schema {
    const fields = new Map<string, Json[]>();
    for (const [name, field] of parts.flatMap((part) => Object.entries(asNode(part.properties)))) {
      fields.set(name, [...(fields.get(name) ?? []), field]);
    }
    const named = new Set(parts.flatMap((part) => asList(part.required)).map(asText));
    // Gemini rejects a required field that is not among the properties.
    for (const name of named) fields.set(name, fields.get(name) ?? [{}]);
    const withheld = new Set<string>();
    const properties = [...fields].flatMap(([name, all]) => {
      const field = all.length === 1 ? all[0] : { allOf: all };
      // The validator would find these on every object's prototype.
      if (name in Object.prototype || this.#isReadOnly(field)) withheld.add(name);
      return withheld.has(name) ? [] : [[name, this.convert(field, depth - 1, name)] as const];
    });
    const required = [...named].filter((name) => !withheld.has(name));

    const others = withheld.size > 0 || node.patternProperties ? true : node.additionalProperties;
    const rest = isNode(others) && Object.keys(others).length > 0;
    return {
      type: "object",
      ...(properties.length > 0 && { properties: Object.fromEntries(properties) }),
      ...(required.length > 0 && { required }),
      ...(others === false && { additionalProperties: false }),
      ...(rest && { additionalProperties: this.convert(others, depth - 1, "") }),
    };
  }

  #isReadOnly(field: Json | undefined): boolean {
    const { readOnly, $ref } = asNode(field);
    if (readOnly !== undefined || typeof $ref !== "string") return readOnly === true;
    return asNode(this.#document.target($ref)).readOnly === true;
  }

  /** A tuple becomes a list of any of its members. */
  #array(node: Node, depth: number, name: string): Schema {
    const members = [node.prefixItems ?? [], node.items || []].flat();
    const item = members.length > 1 ? { anyOf: members } : members[0];
    const items = depth < 0 ? {} : this.convert(item, depth, name);
    return { type: "array", items, ...numbersIn(node, "minItems", "maxItems") };
  }

  #either(options: Schema[]): Schema {
    const flat = options.flatMap((option) =>
      option.anyOf && Object.keys(option).length === 1 ? option.anyOf : [option],
    );
    const sendable = flat.filter((option) => this.#options.nulls || option.type !== "null");
    if (sendable.length < 2) return sendable[0] ?? {};
    const distinct = new Map(sendable.map((option) => [JSON.stringify(option), option]));
    if (distinct.has("{}")) return {};
    return distinct.size === 1 ? (sendable[0] ?? {}) : { anyOf: [...distinct.values()] };
  }

  #spend(bytes: number): void {
    this.#document.spend(bytes);
    this.#room -= bytes;
    if (this.#room < 0) throw new Overflow();
  }
}

const NULL: Schema = { type: "null" };

/** A schema's own types with its `anyOf` or `oneOf`. With neither, any value will do. */
function combine(typed: Schema[], chosen: Schema[]): Schema[] {
  if (chosen.length === 0) return typed.length > 0 ? typed : [{}];
  if (typed.length === 0) return chosen;
  return typed.map((own) => (own.anyOf || own.type === "null" ? own : { ...own, anyOf: chosen }));
}
