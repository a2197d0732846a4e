import { createHash } from "node:crypto";
import type { Json } from "gen-stack/runtime";
import { asNode, isNode, type Node } from "../../schemas/document.ts";

export const FORMAT = "gen-stack-pin";
export const VERSION = 1;

const PINNED = ["name", "title", "description", "inputSchema", "outputSchema", "annotations"];

/** A tool as it was reviewed. It is small enough to read in a diff, so its schemas are hashes. */
export type Fingerprint = {
  name: string;
  title: Json;
  description: Json;
  input_schema: string;
  output_schema: string | null;
  annotations: Json;
};

/** The parts of an upstream's tool that are pinned, in an order that does not depend on it. */
export function pinnedPart(tool: object): Node {
  const plain: Node = JSON.parse(JSON.stringify(tool));
  return Object.fromEntries(
    PINNED.flatMap((key) => (plain[key] === undefined ? [] : [[key, inOrder(plain[key])]])),
  );
}

export function fingerprint(tool: object): Fingerprint {
  const { name, title, description, inputSchema, outputSchema, annotations } = pinnedPart(tool);
  return {
    name: String(name),
    title: title ?? null,
    description: description ?? null,
    input_schema: hash(asNode(inputSchema)),
    output_schema: outputSchema === undefined ? null : hash(outputSchema),
    annotations: annotations ?? null,
  };
}

/** The names of the parts that differ. */
export function changedParts(pinned: Node, live: Fingerprint): string[] {
  return Object.entries(live)
    .filter(([part, value]) => JSON.stringify(value) !== JSON.stringify(pinned[part]))
    .map(([part]) => part.replace("_", " "));
}

/** Some servers keep keys and required names in hash tables, whose order differs at each start. */
function inOrder(value: Json, key = ""): Json {
  if (Array.isArray(value)) {
    const items = value.map((item) => inOrder(item));
    return key === "required" ? items.sort() : items;
  }
  if (!isNode(value)) return value;
  const fields = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(fields.map(([name, item]) => [name, inOrder(item, name)]));
}

function hash(value: Json): string {
  return `sha256:${createHash("sha256").update(JSON.stringify(value)).digest("hex")}`;
}
