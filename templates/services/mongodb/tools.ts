import { defineTool, invalidInput, LIMIT, PAGING, page } from "gen-stack/runtime";
import { mongodb } from "./client.ts";
import { describeCollection } from "./describe.ts";
import { EXACT, firstDocuments } from "./documents.ts";
import { listCollections, listDatabases } from "./inspection.ts";
import { checked, chooseDatabase, type JsonObject, onCollection } from "./session.ts";
import { guardStages } from "./stages.ts";

const DATABASE = {
  type: "string",
  scope: "database",
  pattern: '^[^/\\\\. "$\\u0000]+$',
  description: "The database. May be left out when only one is linked.",
} as const;

const TARGET = {
  collection: { type: "string", minLength: 1, description: "The name as listed." },
  database: DATABASE,
} as const;

const FILTER = {
  type: "object",
  description:
    'A query in Extended JSON, such as {"_id": {"$oid": "…"}} or ' +
    '{"at": {"$gte": {"$date": "2025-03-01T00:00:00Z"}}}.',
} as const;

const MANY = { type: "boolean", description: "Every match, not only the first." } as const;

function requireFilter(filter: JsonObject): JsonObject {
  if (Object.keys(filter).length > 0) return filter;
  throw invalidInput(
    "An empty filter matches every document.",
    'If you mean that, write {"_id": {"$exists": true}}.',
  );
}

export const mongoListDatabases = defineTool(mongodb, {
  name: "mongo_list_databases",
  title: "List MongoDB databases",
  description:
    "Lists the databases that you may use, with their sizes. Start here when you do not know " +
    "which one holds the data.",
  access: "read",
  unscoped: "The handler lists only the databases in reach.",
  input: PAGING,
  async handler(input, call) {
    return page("databases", await listDatabases(call), input, call.limits);
  },
});

export const mongoListCollections = defineTool(mongodb, {
  name: "mongo_list_collections",
  title: "List MongoDB collections",
  description: "Lists the collections and views of a database. Describe one before you query it.",
  access: "read",
  input: { database: DATABASE, ...PAGING },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const collections = await listCollections(call, database);
    return { database, ...page("collections", collections, input, call.limits) };
  },
});

export const mongoDescribeCollection = defineTool(mongodb, {
  name: "mongo_describe_collection",
  title: "Describe a MongoDB collection",
  description:
    "Shows a collection's indexes, validator and size, and the fields and types of its first " +
    "50 documents, four levels deep. Later documents may have other fields.",
  access: "read",
  input: TARGET,
  required: ["collection"],
  async handler(input, call) {
    return describeCollection(call, input);
  },
});

export const mongoFind = defineTool(mongodb, {
  name: "mongo_find",
  title: "Find MongoDB documents",
  description:
    "Returns the documents that match a filter, as Extended JSON. Use projection to keep them " +
    "small, and sort when you page. A misspelt collection or field matches nothing.",
  access: "read",
  input: {
    ...TARGET,
    filter: FILTER,
    projection: { type: "object", description: 'The fields to return, such as {"status": 1}.' },
    sort: {
      type: "object",
      additionalProperties: { type: "integer", minimum: -1, maximum: 1 },
      description: '1 for ascending and -1 for descending, such as {"at": -1}.',
    },
    ...PAGING,
  },
  required: ["collection"],
  async handler({ offset = 0, ...input }, call) {
    const limit = input.limit ?? call.limits.rows;
    const filter = checked(call, input.filter);
    const projection = checked(call, input.projection);
    const window = { sort: checked(call, input.sort), skip: offset, limit: limit + 1 };
    const found = await onCollection(call, input, (collection, options) => {
      const cursor = collection.find(filter, { ...options, ...EXACT, ...window, projection });
      return firstDocuments(call, cursor, limit);
    });
    return { ...found, ...(found.truncated && { next_offset: offset + found.documents.length }) };
  },
});

export const mongoCount = defineTool(mongodb, {
  name: "mongo_count",
  title: "Count MongoDB documents",
  description:
    "Counts exactly the documents that match a filter. For the size of a large collection, " +
    "describing it is quicker.",
  access: "read",
  input: { ...TARGET, filter: FILTER },
  required: ["collection"],
  async handler(input, call) {
    const filter = checked(call, input.filter);
    return onCollection(call, input, async (collection, options) => ({
      count: await collection.countDocuments(filter, options),
    }));
  },
});

export const mongoAggregate = defineTool(mongodb, {
  name: "mongo_aggregate",
  title: "Run a MongoDB aggregation",
  description:
    "Runs a pipeline to group, join or reshape documents. It cannot change anything or run " +
    "JavaScript. Put $match first, so that an index can be used.",
  access: "read",
  input: {
    ...TARGET,
    pipeline: {
      type: "array",
      items: { type: "object" },
      description: "The stages, in Extended JSON.",
    },
    limit: LIMIT,
  },
  required: ["collection", "pipeline"],
  async handler(input, call) {
    const limit = input.limit ?? call.limits.rows;
    const stages = input.pipeline.map((stage) => checked(call, stage));
    guardStages(call, input.pipeline);
    const found = await onCollection(call, input, (collection, options) => {
      const cursor = collection.aggregate(stages, { ...options, ...EXACT, batchSize: limit + 1 });
      return firstDocuments(call, cursor, limit);
    });
    const next = "More documents exist. Raise limit, or page with $sort and $skip.";
    return { ...found, ...(found.truncated && { next }) };
  },
});

export const mongoInsert = defineTool(mongodb, {
  name: "mongo_insert",
  title: "Insert MongoDB documents",
  description:
    "Adds documents in order, and returns their ids. It stops at the first that fails, and " +
    "creates the collection if there is none.",
  access: "write",
  destructive: false,
  idempotent: false,
  input: {
    ...TARGET,
    documents: {
      type: "array",
      minItems: 1,
      maxItems: 1000,
      items: { type: "object" },
      description: "In Extended JSON.",
    },
  },
  required: ["collection", "documents"],
  async handler(input, call) {
    const documents = input.documents.map(call.client.toBson);
    const result = await onCollection(call, input, (collection, options) =>
      collection.insertMany(documents, options),
    );
    const ids = call.client.toJson(Object.values(result.insertedIds));
    return { inserted: result.insertedCount, ids };
  },
});

export const mongoUpdate = defineTool(mongodb, {
  name: "mongo_update",
  title: "Update MongoDB documents",
  description:
    "Changes the first document that matches a filter, or with many all of them. Count the " +
    "matches first. If it fails partway, the documents that it had changed stay changed.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: {
    ...TARGET,
    filter: FILTER,
    update: { type: "object", description: 'Operators, such as {"$set": {"status": "paid"}}.' },
    many: MANY,
    upsert: { type: "boolean", description: "Insert a document if none matches." },
  },
  required: ["collection", "filter", "update"],
  async handler({ many, upsert = false, ...input }, call) {
    const filter = checked(call, requireFilter(input.filter));
    const update = checked(call, input.update);
    if (!Object.keys(update)[0]?.startsWith("$")) {
      throw invalidInput("update holds no operator.", 'Put the fields inside {"$set": {…}}.');
    }
    const result = await onCollection(call, input, (collection, options) =>
      collection[many ? "updateMany" : "updateOne"](filter, update, { ...options, upsert }),
    );
    return {
      matched: result.matchedCount,
      modified: result.modifiedCount,
      ...(result.upsertedCount > 0 && { upserted_id: call.client.toJson(result.upsertedId) }),
    };
  },
});

export const mongoDelete = defineTool(mongodb, {
  name: "mongo_delete",
  title: "Delete MongoDB documents",
  description:
    "Removes the first document that matches a filter, or with many all of them. Count the " +
    "matches first. It cannot be undone.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: { ...TARGET, filter: FILTER, many: MANY },
  required: ["collection", "filter"],
  async handler(input, call) {
    const filter = checked(call, requireFilter(input.filter));
    const result = await onCollection(call, input, (collection, options) =>
      collection[input.many ? "deleteMany" : "deleteOne"](filter, options),
    );
    return { deleted: result.deletedCount };
  },
});
