import { FEATURES } from "../../features/index.ts";
import { check } from "../../foundation/yaml/check.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { COMPONENT_SCHEMA } from "./full-schema.ts";
import { NETWORK_KEYS } from "./network.ts";
import type { ComponentEntry } from "./schema.ts";

/** Component keys that look like settings, and so are also accepted under `attributes`. */
const ALSO_ATTRIBUTES = [
  ...Object.keys(NETWORK_KEYS),
  ...FEATURES.flatMap((feature) => feature.alsoAttributes ?? []),
];

/** Moves each key in `ALSO_ATTRIBUTES` from the entry's `attributes` up to the entry itself. */
export function withKeysLifted(source: Source, path: Path, entry: ComponentEntry): ComponentEntry {
  const attributes = { ...entry.attributes };
  const lifted = ALSO_ATTRIBUTES.flatMap((key) => {
    const value = attributes[key];
    if (value === undefined) return [];
    delete attributes[key];
    const at = [...path, "attributes", key];
    if (key in entry) source.error(at, `${key} is given twice.`, "Keep one.", "key");
    return [[key, check(source, at, value, COMPONENT_SCHEMA.properties?.[key] ?? {})]];
  });
  return { ...entry, attributes, ...Object.fromEntries(lifted) };
}
