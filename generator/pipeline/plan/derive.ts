import { createHash } from "node:crypto";
import type { Derivation, Derive } from "../../../templates/runtime/for-generator.ts";
import { groupBy } from "../../foundation/sorting.ts";
import { loadServiceModule } from "../catalog/service-module.ts";
import { toolsOf } from "../catalog/types.ts";
import type { Component, Stack } from "../stack/stack.ts";
import type { AvailableTool } from "./types.ts";

const LONGEST_NAME = 48;
const HASH_LENGTH = 6;

/** Every tool that a link to the component could grant: its type's, and those of its own data. */
export function availableTools(stack: Stack, component: Component): AvailableTool[] {
  const { name, type, attributes, path } = component;
  if (!type.service?.derives) return toolsOf(type);

  const { source } = stack;
  const { derive } = loadServiceModule<{ derive: Derive }>(type.service, "derive");
  const openFile: Derivation["openFile"] = (attribute, ifMissing) => {
    const file = attributes[attribute];
    if (typeof file !== "string") return undefined;
    return stack.documents.read([...path, "attributes", attribute], file, ifMissing);
  };
  const derived = derive({
    component: name,
    attributes,
    readDocument: (attribute, ifMissing) => openFile(attribute, ifMissing)?.content,
    openFile,
    followFile: (from, file) => stack.documents.follow(from, file),
    toolNames: (names) => toolNames(name, names),
    error: (at, message, fix) => source.error([...path, ...at], message, fix),
    warn: (at, message, fix) => source.warn([...path, ...at], message, fix),
  });
  return [...toolsOf(type), ...derived.map((tool) => ({ ...tool, component: name }))];
}

/**
 * Derives tool names. A name that is too long, empty or shared gets a hash of the original as a
 * suffix, so that the result does not depend on the order.
 */
export function toolNames(component: string, originals: string[]): string[] {
  const plain = (original: string): string => snakeCase(`${component.toLowerCase()}_${original}`);
  const sharing = groupBy(originals, plain);
  const seen = new Map<string, number>();
  return originals.map((original) => {
    const name = plain(original);
    const fits = name.length <= LONGEST_NAME && snakeCase(original) !== "";
    if (fits && sharing.get(name)?.length === 1) return name;
    const repeats = seen.get(original) ?? 0;
    seen.set(original, repeats + 1);
    const hash = createHash("sha256").update(`${component} ${original} ${repeats}`).digest("hex");
    return `${name.slice(0, LONGEST_NAME - HASH_LENGTH - 1).replace(/_$/, "")}_${hash.slice(0, HASH_LENGTH)}`;
  });
}

function snakeCase(text: string): string {
  const words = text.replace(/([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3_$2$4").toLowerCase();
  return words.replace(/[^a-z0-9]+/g, "_").replace(/^_|_$/g, "");
}
