import { invalidInput } from "gen-stack/runtime";
import { firstDocuments, longAdvice } from "./documents.ts";
import { orderedKeys } from "./key-order.ts";
import { checked, type JsonObject, type MongoCall, onCollection, type Target } from "./session.ts";
import { checkedPipeline } from "./stages.ts";

interface Find extends Target {
  filter?: JsonObject;
  projection?: JsonObject;
  sort?: JsonObject;
  limit?: number;
  offset?: number;
}

const TIES =
  "Documents that tie in the sort may be repeated or missed between pages. End it with _id.";

export async function find(call: MongoCall, input: Find): Promise<object> {
  const { offset = 0, limit = call.limits.rows } = input;
  const filter = checked(call, input.filter, "fields");
  const projection = checked(call, input.projection, "fields");
  const sort = checked(call, input.sort, "compared");
  const sortKeys = requireDirections(input.sort);
  const window = { sort, skip: offset, limit: limit + 1 };
  const found = await onCollection(call, input, (collection, options) => {
    const cursor = collection.find(filter, { ...options, ...window, projection, raw: true });
    return firstDocuments(call, cursor, limit);
  });
  const mayTie = sortKeys.length > 0 && !sortKeys.some((key) => /^(_id|\$natural)$/.test(key));
  return {
    ...found,
    ...(found.truncated && { next_offset: offset + found.documents.length }),
    ...(found.truncated && mayTie && { next: TIES }),
    ...(found.documents.length === 0 && longAdvice(input.filter)),
  };
}

/** Returns the sort's keys. */
function requireDirections(sort: JsonObject = {}): string[] {
  const keys = orderedKeys(sort);
  const wrong = keys.find((key) => sort[key] !== 1 && sort[key] !== -1);
  if (wrong === undefined) return keys;
  throw invalidInput(`sort.${wrong} is not a direction.`, "Use 1 or -1.");
}

export async function count(
  call: MongoCall,
  input: Target & { filter?: JsonObject },
): Promise<object> {
  const filter = checked(call, input.filter, "fields");
  const matches = await onCollection(call, input, (collection, options) =>
    collection.countDocuments(filter, options),
  );
  return { count: matches, ...(matches === 0 && longAdvice(input.filter)) };
}

export async function aggregate(
  call: MongoCall,
  input: Target & { pipeline: JsonObject[]; limit?: number },
): Promise<object> {
  const { limit = call.limits.rows } = input;
  const stages = checkedPipeline(call, input.pipeline);
  const found = await onCollection(call, input, (collection, options) => {
    const cursor = collection.aggregate(stages, { ...options, batchSize: limit + 1, raw: true });
    return firstDocuments(call, cursor, limit);
  });
  const next = "More documents exist. Raise limit, or page with $sort and $skip.";
  return {
    ...found,
    ...(found.truncated && { next }),
    ...(found.documents.length === 0 && longAdvice(input.pipeline)),
  };
}
