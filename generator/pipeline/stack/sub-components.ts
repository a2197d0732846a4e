import type { Scope } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { check } from "../../foundation/yaml/check.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import type { SubComponentKind } from "../catalog/manifest.ts";
import type { ComponentType } from "../catalog/types.ts";
import { subAttributesSchema } from "./attribute-schema.ts";
import { freeAttributes, inOrder } from "./attributes.ts";
import type { SubComponentEntry } from "./schema.ts";
import { checkValues } from "./secrets.ts";
import type { Attributes, SubComponent } from "./stack.ts";

export function readSubComponents(
  source: Source,
  parent: Path,
  entries: Record<string, SubComponentEntry>,
  type: ComponentType,
): Map<string, SubComponent> {
  const subs = new Map<string, SubComponent>();
  const owners = new Map<string, string>();
  for (const [name, entry] of sortedBy(Object.entries(entries), ([key]) => key)) {
    const path = [...parent, "sub_components", name];
    const given = entry.attributes ?? {};
    checkValues(source, [...path, "attributes"], given);
    const scope = type.service && readScope(source, path, entry, type);
    if (type.service && !scope) continue;

    const owner = scope && owners.get(JSON.stringify(scope));
    if (owner) {
      source.error(
        path,
        `${name} and ${owner} are the same ${entry.type}.`,
        "Keep one of them.",
        "key",
      );
    }
    owners.set(JSON.stringify(scope), name);
    subs.set(name, {
      name,
      type: entry.type,
      attributes: inOrder(freeAttributes(given)),
      scope,
      path,
    });
  }
  return subs;
}

function readScope(
  source: Source,
  path: Path,
  entry: SubComponentEntry,
  type: ComponentType,
): Scope | undefined {
  const kinds = new Map<string, SubComponentKind>(
    Object.entries(type.service?.subComponents ?? {}),
  );
  const kind = kinds.get(entry.type);
  if (!kind) {
    const message = `A ${type.name} has no sub-components of type "${entry.type}".`;
    source.error([...path, "type"], message, suggest(entry.type, kinds.keys()));
    return undefined;
  }
  const at = [...path, "attributes"];
  const attributes = check<Attributes>(source, at, entry.attributes, subAttributesSchema(kind));
  if (!attributes) return undefined;

  const key = kind.name_attribute ?? "name";
  const name = String(attributes[key] ?? path.at(-1));
  const within = kind.within && {
    kind: kind.within.kind,
    name: String(attributes[kind.within.kind] ?? kind.within.default),
  };
  const fault = faultIn(name, kind) ?? (within && faultIn(within.name, {}));
  if (fault) {
    source.error([...at, key], `This ${entry.type}'s ${key} ${fault[0]}.`, fault[1]);
    return undefined;
  }
  if (kind.prefix && name.endsWith("*")) {
    source.warn([...at, key], `The * in this ${key} is a literal character.`, "Leave it out.");
  }
  return {
    kind: entry.type,
    name,
    ...(kind.prefix && { prefix: true }),
    ...(within && { within }),
  };
}

function faultIn(name: string, { pattern }: { pattern?: string }): [string, string] | undefined {
  if (name.includes("${")) {
    return ["holds a variable", "Write it out: reviewers must see what a link is confined to."];
  }
  if (/[\p{Cc}\uFFFD]/u.test(name)) return ["holds a control character", "Take it out."];
  if (pattern && !new RegExp(pattern, "u").test(name)) {
    return ["cannot be granted in the backend", `Use one that matches ${pattern}.`];
  }
  return undefined;
}
