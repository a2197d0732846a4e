import { invalidInput, ToolError } from "gen-stack/runtime";
import type { Document } from "mongodb";
import { longAdvice } from "./documents.ts";
import { orderNote } from "./key-order.ts";
import { checked, type JsonObject, type MongoCall, onCollection, type Target } from "./session.ts";
import { checkedPipeline } from "./stages.ts";

interface Change extends Target {
  filter: JsonObject;
  many?: boolean;
}

export async function insert(
  call: MongoCall,
  input: Target & { documents: JsonObject[] },
): Promise<object> {
  const note = orderNote(input.documents, "document");
  const prepared = input.documents.map(call.client.toNewDocument);
  const documents = prepared.map(({ document }) => document);
  const { insertedCount } = await onCollection(call, input, (collection, options) =>
    collection.insertMany(documents, { ...options, forceServerObjectId: true }),
  );
  const ids = prepared.map(({ id }) => call.client.valueToJson(id));
  return { inserted: insertedCount, ids, ...note };
}

export async function update(
  call: MongoCall,
  input: Change & { update: JsonObject | JsonObject[]; upsert?: boolean },
): Promise<object> {
  const { many, upsert = false } = input;
  const filter = requireFilter(call, input.filter);
  const change = readChange(call, input.update);
  const result = await onCollection(call, input, (collection, options) =>
    // Unpromoted, the `_id` of an upsert keeps its type of number.
    collection[many ? "updateMany" : "updateOne"](filter, change, {
      ...options,
      upsert,
      promoteValues: false,
    }),
  ).catch((error: unknown) => {
    throw many ? asPartial(error) : error;
  });
  const matched = Number(result.matchedCount);
  return {
    matched,
    modified: Number(result.modifiedCount),
    ...(result.upsertedCount > 0 && { upserted_id: call.client.valueToJson(result.upsertedId) }),
    ...(!Array.isArray(input.update) && orderNote(input.update, "update")),
    ...(matched === 0 && longAdvice(input.filter)),
  };
}

export async function remove(call: MongoCall, input: Change): Promise<object> {
  const filter = requireFilter(call, input.filter);
  const { deletedCount: deleted } = await onCollection(call, input, (collection, options) =>
    collection[input.many ? "deleteMany" : "deleteOne"](filter, options),
  ).catch((error: unknown) => {
    throw input.many ? asPartial(error) : error;
  });
  return { deleted, ...(deleted === 0 && longAdvice(input.filter)) };
}

function requireFilter(call: MongoCall, filter: JsonObject): Document {
  // A $comment selects nothing, and $keyOrder is not sent.
  if (Object.keys(filter).some((key) => !/^\$(comment|keyOrder)$/.test(key))) {
    return checked(call, filter, "fields");
  }
  throw invalidInput(
    "An empty filter matches every document.",
    'If you mean that, write {"_id": {"$exists": true}}.',
  );
}

function readChange(call: MongoCall, given: JsonObject | JsonObject[]): Document | Document[] {
  if (Array.isArray(given)) {
    if (given.length > 0) return checkedPipeline(call, given);
    throw invalidInput("update holds no stage.", 'Write it as [{"$set": {…}}].');
  }
  const operators = checked(call, given, "update");
  if (Object.keys(operators)[0]?.startsWith("$")) return operators;
  throw invalidInput("update holds no operator.", 'Put the fields inside {"$set": {…}}.');
}

/** MongoDB stops at the first document that fails, and does not say how many came before it. */
function asPartial(error: unknown): unknown {
  if (!(error instanceof ToolError) || error.outcome !== "error" || error.loginRefused)
    return error;
  return new ToolError(`${error.message} Documents changed before the failure stay changed.`, {
    next: `Read the state before repeating the write. ${error.next}`,
  });
}
