import { invalidInput, type Json } from "gen-stack/runtime";

// JavaScript moves keys such as "2024" to the front of an object, so their place is lost before a
// handler sees the arguments. MongoDB sorts and compares by the order of keys.

/** Lists an object's keys in their true order, in arguments and in results. */
export const KEY_ORDER = "$keyOrder";

/**
 * What an object's order of keys decides:
 * - `compared`: a sort or a match, so the order must be known.
 * - `fields`: nothing, since each key names a field on its own. The values are compared.
 * - `stored`: only how the value is laid out when it is written.
 * - `document`: as `stored`, but its `_id` is compared.
 * - `update`: nothing, since it holds update operators.
 */
export type Role = "compared" | "fields" | "stored" | "document" | "update";

const HOLDS_FIELDS =
  /^\$(and|or|nor|match|elemMatch|project|addFields|set|group|facet|jsonSchema)$/;
const STORES = /^\$(set|setOnInsert|push)$/;

export function isMovedByJavaScript(key: string): boolean {
  return /^(0|[1-9]\d{0,9})$/.test(key) && Number(key) < 2 ** 32 - 1;
}

/** An object's keys in the order that the agent gave, without `$keyOrder` itself. */
export function orderedKeys(object: Record<string, Json>): string[] {
  const { [KEY_ORDER]: given, ...fields } = object;
  const keys = Object.keys(fields);
  if (given === undefined) return keys;
  const listed = Array.isArray(given) ? given.map(String) : [];
  const distinct = new Set(listed);
  if (listed.length === keys.length && keys.every((key) => distinct.has(key))) return listed;
  throw invalidInput(
    `${KEY_ORDER} does not list each key of its object once.`,
    `Give it ${JSON.stringify(keys)}, in the order that you mean.`,
  );
}

/**
 * Refuses an object whose order of keys is lost, where that order decides a sort or a match.
 * Returns whether the order was lost in a value that is only stored.
 */
export function checkOrder(value: Json, role: Role): boolean {
  if (typeof value !== "object" || value === null) return false;
  if (Array.isArray(value)) return value.map((item) => checkOrder(item, role)).includes(true);

  const keys = Object.keys(value);
  const lost = keys.length > 1 && !(KEY_ORDER in value) && keys.some(isMovedByJavaScript);
  if (lost && role === "compared") {
    throw invalidInput(
      `The order of the keys ${JSON.stringify(keys)} matters here, and JSON does not keep the ` +
        "place of a key that is a whole number.",
      `Add "${KEY_ORDER}" to that object, with its keys in the order that you mean: ` +
        `{"name": 1, "2024": 1, "${KEY_ORDER}": ["name", "2024"]}.`,
    );
  }
  const inside = Object.entries(value).map(([key, item]) => checkOrder(item, roleOf(key, role)));
  return inside.includes(true) || (lost && (role === "stored" || role === "document"));
}

function roleOf(key: string, parent: Role): Role {
  if (parent === "update") return STORES.test(key) ? "stored" : "fields";
  if (parent === "document") return key === "_id" ? "compared" : "stored";
  if (parent === "stored") return key === "$sort" ? "compared" : "stored";
  return HOLDS_FIELDS.test(key) ? "fields" : "compared";
}

/** What a write adds to its result if it stored keys in an order that the agent did not choose. */
export function orderNote(value: Json, role: Role): { note?: string } {
  if (!checkOrder(value, role)) return {};
  return {
    note:
      "Keys that are whole numbers were written first, in rising order. To choose their place, " +
      `add "${KEY_ORDER}" to the object, with its keys in order.`,
  };
}
