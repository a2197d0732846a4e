import { isRecord, type Json } from "../../../templates/runtime/for-generator.ts";
import type { FileSchema } from "./schema.ts";

/** Gives text the type that its schema asks for. What does not fit is left for validation. */
export function coerce(value: Json, schema: FileSchema | undefined): Json {
  const kinds = [schema?.type ?? []].flat();
  if (typeof value === "string") return coerceText(value, kinds);
  if (Array.isArray(value)) return value.map((item) => coerce(item, schema?.items));
  if (isRecord(value)) {
    const entries = Object.entries(value).map(([key, item]) => [
      key,
      coerce(item, child(schema, key)),
    ]);
    return Object.fromEntries(entries);
  }
  // A section whose entries were all removed or commented out is empty.
  if (value === null && kinds.includes("object")) return {};
  if (value === null && kinds.includes("array")) return [];
  return value;
}

function coerceText(value: string, kinds: string[]): Json {
  const numeric = kinds.includes("integer") || kinds.includes("number");
  if (numeric && /^-?\d{1,15}(\.\d+)?$/.test(value.trim())) return Number(value);
  if (kinds.includes("boolean") && /^(true|false)$/i.test(value)) return /^t/i.test(value);
  return value;
}

function child(schema: FileSchema | undefined, key: string): FileSchema | undefined {
  if (schema?.properties && Object.hasOwn(schema.properties, key)) return schema.properties[key];
  return typeof schema?.additionalProperties === "object" ? schema.additionalProperties : undefined;
}

/** For attributes that no schema describes: typed only where that loses nothing of the text. */
export function guessTypes(value: Json): Json {
  if (Array.isArray(value)) return value.map(guessTypes);
  if (isRecord(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, guessTypes(item)]));
  }
  if (value === "true" || value === "false") return value === "true";
  const exact = typeof value === "string" && /^-?\d[\d.]{0,14}$/.test(value);
  return exact && String(Number(value)) === value ? Number(value) : value;
}
