import { posix } from "node:path";
import type { Json } from "gen-stack/runtime";
import type { ReadFile, Unread } from "../runtime/for-extensions.ts";
import { asList, asNode, decode, isNode, type Node, quote, Unsupported } from "./document.ts";

const MOST_HOPS = 32;
/** Roughly the bytes of schema that one document may cost, however its references multiply. */
const MOST_WORK = 100_000_000;
const WORK_PER_LOOKUP = 25;

/** Keywords of a schema that hold a list or a map, which a split document may keep in another file. */
const COLLECTIONS = ["properties", "required", "enum", "allOf", "anyOf", "oneOf", "prefixItems"];

const ABSOLUTE = /^(\/|[a-z][a-z0-9+.-]*:)/i;

export class TooComplex extends Error {}

/** Where a document lies, and how it may read the files that it refers to. */
export interface Files {
  name: string;
  follow(from: string, path: string): ReadFile | Unread;
}

/** An API document or a schema, and its references. Without `files`, nothing outside it is read. */
export class Document {
  readonly root: Node;
  readonly #files: Files | undefined;
  /** The content of each file that was read, by its name. */
  readonly #contents = new Map<string, Json>();
  readonly #followed = new Map<string, ReadFile | Unread>();
  readonly #targets = new Map<string, Json>();
  #work = 0;
  #nesting = 0;

  constructor(root: Node, files?: Files) {
    this.root = root;
    this.#files = files;
    this.#contents.set(files?.name ?? "", root);
  }

  spend(work: number): void {
    this.#work += work;
    if (this.#work > MOST_WORK) throw new TooComplex();
  }

  /** The value itself, or what its chain of references ends in. Fields beside a `$ref` win. */
  follow(value: Json | undefined): Json | undefined {
    let found = value;
    let beside: Node = {};
    for (let hops = 0; isReference(found); hops += 1) {
      if (hops === MOST_HOPS) throw circle(found);
      this.spend(WORK_PER_LOOKUP * Object.keys(found).length);
      const { $ref: _reference, ...own } = found;
      beside = { ...own, ...beside };
      found = this.target(referenceIn(found));
    }
    return isNode(found) && Object.keys(beside).length > 0 ? { ...found, ...beside } : found;
  }

  /** The object that a value is, or refers to. */
  resolve(value: Json | undefined): Node {
    const found = this.follow(value);
    if (isReference(value) && !isNode(found)) {
      throw new Unsupported(`its $ref ${quote(value.$ref)} points at no object`);
    }
    return asNode(found);
  }

  /** A schema, and all that its `$ref` and `allOf` bring in. The outermost comes first. */
  partsOf(schema: Json | undefined): Node[] {
    const parts = new Set([asNode(schema)]);
    for (const part of parts) {
      this.spend(WORK_PER_LOOKUP);
      // In place, because recursion is detected by the identity of a schema.
      for (const keyword of COLLECTIONS) {
        const value = part[keyword];
        if (isNode(value) && typeof value.$ref === "string")
          part[keyword] = this.follow(value) ?? [];
      }
      if (isReference(part)) parts.add(this.#schemaAt(referenceIn(part)));
      for (const each of asList(part.allOf)) parts.add(asNode(each));
    }
    return [...parts];
  }

  /** A schema's keywords, with those behind its `$ref` and `allOf`. The outermost wins. */
  keywordsOf(schema: Json | undefined): Node {
    return Object.assign({}, ...this.partsOf(schema).toReversed());
  }

  /** What one `$ref` points at, which may be another reference. */
  target(reference: string): Json {
    const found = this.#targets.get(reference) ?? this.#find(reference);
    this.#targets.set(reference, found);
    return found;
  }

  #schemaAt(reference: string): Node {
    const found = this.target(reference);
    if (isNode(found) || typeof found === "boolean") return asNode(found);
    throw new Unsupported(`its $ref ${quote(reference)} points at no schema`);
  }

  #find(reference: string): Json {
    const { path, pointer } = split(reference);
    const wholeFile = path !== "" && pointer === "";
    if (!wholeFile && !pointer.startsWith("/")) {
      throw new Unsupported(
        `its $ref ${quote(reference)} is not a path inside the document`,
        "Write what follows the # as a path from the top of the file, such as #/components/….",
      );
    }
    let value = path === "" ? this.root : this.#open(path, reference);
    for (const step of decode(pointer).split("/").slice(1)) {
      const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
      value = childOf(value, key) ?? childOf(this.#followOnTheWay(value), key);
    }
    if (value === undefined || value === null)
      throw new Unsupported(`its $ref ${quote(reference)} points at nothing`);
    return value;
  }

  /** A pointer may pass through a reference, as when `components` is a file of its own. */
  #followOnTheWay(value: Json | undefined): Json | undefined {
    if (!isReference(value)) return undefined;
    if (this.#nesting === MOST_HOPS) throw circle(value);
    this.#nesting += 1;
    try {
      return this.follow(value);
    } finally {
      this.#nesting -= 1;
    }
  }

  /** The content of a file. It is one object however the path is spelled. */
  #open(path: string, reference: string): Json | undefined {
    if (!this.#files) {
      throw new Unsupported(`its $ref ${quote(reference)} is not a path inside the document`);
    }
    const { name: home, follow } = this.#files;
    const file = this.#followed.get(path) ?? follow(home, decode(path));
    this.#followed.set(path, file);
    if ("reason" in file) {
      throw new Unsupported(`its $ref ${quote(reference)} ${file.reason}`, file.fix);
    }
    if (!this.#contents.has(file.name)) {
      rebase(file.content, posix.relative(posix.dirname(`/${home}`), `/${file.name}`));
      this.#contents.set(file.name, file.content);
    }
    return this.#contents.get(file.name);
  }
}

/**
 * Rewrites a file's references as the root document would write them, so that no later step needs
 * to know which file a value came from. `file` is its path from the root document's folder.
 */
function rebase(content: Json, file: string): void {
  const own = file.replace(/[%#:]/g, encodeURIComponent);
  // A set to work through, since a file may nest deeper than the call stack allows.
  const values = new Set([content]);
  for (const value of values) {
    if (typeof value !== "object" || value === null) continue;
    for (const inner of Object.values(value)) if (typeof inner === "object") values.add(inner);
    if (!isNode(value) || typeof value.$ref !== "string" || ABSOLUTE.test(value.$ref)) continue;
    const { path, pointer } = split(value.$ref);
    const from = path === "" ? own : posix.join(posix.dirname(own), path);
    value.$ref = pointer === "" ? from : `${from}#${pointer}`;
  }
}

function split(reference: string): { path: string; pointer: string } {
  const [, path = "", pointer = ""] = /^([^#]*)#?(.*)$/s.exec(reference) ?? [];
  return { path, pointer };
}

function referenceIn({ $ref }: Node): string {
  if (typeof $ref === "string") return $ref;
  const fix = 'Put the reference in quotes, as in "#/components/…": YAML reads # as a comment.';
  throw new Unsupported("one of its $refs is not text", fix);
}

/** A `$ref` that is not text counts too, so that it is reported and not passed over. */
export function isReference(value: Json | undefined): value is Node & { $ref: Json } {
  return isNode(value) && Object.hasOwn(value, "$ref");
}

function childOf(value: Json | undefined, key: string): Json | undefined {
  if (Array.isArray(value)) return value[Number(key)];
  return isNode(value) && Object.hasOwn(value, key) ? value[key] : undefined;
}

function circle({ $ref }: Node): Unsupported {
  return new Unsupported(`its $ref ${quote($ref)} leads round in a circle`);
}
