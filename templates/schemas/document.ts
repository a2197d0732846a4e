import { stripVTControlCharacters } from "node:util";
import type { Json } from "gen-stack/runtime";

const MOST_HOPS = 32;
/** Roughly the bytes of schema that one document may cost, however its references multiply. */
const MOST_WORK = 100_000_000;
const WORK_PER_LOOKUP = 25;

export type Node = { [key: string]: Json };

/**
 * Thrown when part of a document cannot become a tool. The message follows that part's name in a
 * sentence.
 */
export class Unsupported extends Error {
  readonly fix: string;

  constructor(reason: string, fix = "Correct it in the document, or take the operation out.") {
    super(reason);
    this.fix = fix;
  }
}

export class TooComplex extends Error {}

export function isNode(value: Json | undefined): value is Node {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asNode(value: Json | undefined): Node {
  return isNode(value) ? value : {};
}

export function asList(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function asText(value: Json | undefined): string {
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

/** Text from the document on one line, of bounded length. */
export function excerpt(value: Json | undefined, most: number): string {
  const start = asText(value).slice(0, most * 4);
  const line = stripVTControlCharacters(start)
    .replace(/[\s\p{Cc}]{2,}|\p{Cc}/gu, " ")
    .trim();
  return line.length > most ? `${line.slice(0, most).replace(/[\ud800-\udbff]$/, "")}…` : line;
}

export function quote(value: Json | undefined): string {
  return JSON.stringify(excerpt(value, 120));
}

/** An API document or a schema, and the references inside it. Nothing outside it is ever read. */
export class Document {
  readonly root: Node;
  readonly #targets = new Map<string, Json>();
  #work = 0;

  constructor(root: Node) {
    this.root = root;
  }

  spend(work: number): void {
    this.#work += work;
    if (this.#work > MOST_WORK) throw new TooComplex();
  }

  /** The object that a value is, or refers to. Fields beside a `$ref` win. */
  resolve(value: Json | undefined): Node {
    let node = asNode(value);
    for (let hops = 0; hops < MOST_HOPS; hops += 1) {
      this.spend(WORK_PER_LOOKUP * (1 + Object.keys(node).length));
      const { $ref, ...beside } = node;
      if (typeof $ref !== "string") return node;
      node = { ...asNode(this.target($ref)), ...beside };
    }
    throw new Unsupported(`its $ref ${quote(node.$ref)} leads round in a circle`);
  }

  target(reference: string): Json {
    const found = this.#targets.get(reference) ?? this.#find(reference);
    this.#targets.set(reference, found);
    return found;
  }

  #find(reference: string): Json {
    if (!reference.startsWith("#/")) {
      throw new Unsupported(
        `its $ref ${quote(reference)} is not a path inside the document`,
        "Bundle the document into one file, with references that start with #/.",
      );
    }
    let value: Json | undefined = this.root;
    for (const step of decode(reference).split("/").slice(1)) {
      const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
      if (Array.isArray(value)) value = value[Number(key)];
      else value = isNode(value) && Object.hasOwn(value, key) ? value[key] : undefined;
    }
    if (value === undefined)
      throw new Unsupported(`its $ref ${quote(reference)} points at nothing`);
    return value;
  }
}

export function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
