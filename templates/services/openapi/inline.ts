import type { Json } from "gen-stack/runtime";
import { isNode, type Node, quote, Unsupported } from "../../schemas/document.ts";
import { type Document, isReference } from "../../schemas/references.ts";

const DEEPEST = 16;
/** Schemas may be recursive, so their references are followed when they are read. */
const SCHEMAS = ["schema", "items"];
/** No tool is made from these, so a broken reference in one does no harm. */
const UNUSED = /^(examples?|x-.*|callbacks|links|tags|externalDocs|responses)$/;
const OPERATION_FIELDS = ["operationId", "parameters", "requestBody", "responses"];
const PROSE = ["summary", "description"];

/**
 * A part of an API document with each reference replaced by its target. The specification allows
 * `$ref` in few places, but tools that split documents put it anywhere.
 */
export function inline(document: Document, value: Json | undefined, depth = 0): Json | undefined {
  if (depth > DEEPEST) throw new Unsupported("its references lead round in a circle");
  const found = document.follow(value);
  document.spend(1);
  if (Array.isArray(found)) return found.map((item) => inline(document, item, depth + 1) ?? null);
  if (!isNode(found)) return found;
  const fields = Object.entries(found).map(([key, field]) => {
    if (PROSE.includes(key)) return [key, proseOf(document, field)];
    const kept = SCHEMAS.includes(key) || UNUSED.test(key) || key === "default";
    return [key, kept ? field : inline(document, field, depth + 1)];
  });
  return Object.fromEntries(fields);
}

/** An operation with its references inlined. Whatever has the wrong shape would lose arguments. */
export function inlineOperation(document: Document, value: Json | undefined): Node {
  const operation = inline(document, value) ?? {};
  if (!isNode(operation)) throw new Unsupported("it is not an object");
  if (isReference(value) && !OPERATION_FIELDS.some((field) => field in operation)) {
    throw new Unsupported(`its $ref ${quote(value.$ref)} points at no operation`);
  }
  const parameters = operation.parameters ?? [];
  if (!Array.isArray(parameters)) throw new Unsupported("its parameters are not a list");
  if (!isNode(operation.requestBody ?? {})) throw new Unsupported("its body is not an object");
  return operation;
}

/** Prose may lie in a Markdown file, which is not read. A tool works without it. */
function proseOf(document: Document, value: Json): Json | undefined {
  try {
    return document.follow(value);
  } catch (error) {
    if (error instanceof Unsupported) return "";
    throw error;
  }
}
