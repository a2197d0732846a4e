import { check } from "../yaml/check.ts";
import type { Path, Source } from "../yaml/source.ts";
import { FEATURE_SCHEMAS } from "./feature-schemas.ts";
import type { ComponentEntry } from "./schema.ts";

/** These read as settings, so they are taken from among the attributes too. */
const ALSO_ATTRIBUTES = ["egress_cidrs", "token_exchange"] as const;

export function withFeaturesLifted(
  source: Source,
  path: Path,
  entry: ComponentEntry,
): ComponentEntry {
  const attributes = { ...entry.attributes };
  const lifted = ALSO_ATTRIBUTES.flatMap((key) => {
    const value = attributes[key];
    if (value === undefined) return [];
    delete attributes[key];
    const at = [...path, "attributes", key];
    if (entry[key]) source.error(at, `${key} is given twice.`, "Keep one.", "key");
    return [[key, check(source, at, value, FEATURE_SCHEMAS[key])]];
  });
  return { ...entry, attributes, ...Object.fromEntries(lifted) };
}
