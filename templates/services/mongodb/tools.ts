import { defineTool, LIMIT, PAGING, page } from "gen-stack/runtime";
import { mongodb } from "./client.ts";
import { describeCollection } from "./describe.ts";
import { listCollections, listDatabases } from "./inspection.ts";
import { aggregate, count, find } from "./reads.ts";
import { chooseDatabase } from "./session.ts";
import { insert, remove, update } from "./writes.ts";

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
    '{"at": {"$gte": {"$date": "2025-03-01T00:00:00Z"}}}. A 64-bit integer is {"$numberLong": "…"}.',
} as const;

const MANY = { type: "boolean", description: "Every match, not only the first." } as const;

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
      description:
        '1 for ascending and -1 for descending, such as {"at": -1}. If a key is a whole number, ' +
        'add the order: {"name": 1, "2024": 1, "$keyOrder": ["name", "2024"]}.',
    },
    ...PAGING,
  },
  required: ["collection"],
  handler: (input, call) => find(call, input),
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
  handler: (input, call) => count(call, input),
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
  handler: (input, call) => aggregate(call, input),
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
      description: 'In Extended JSON. A 64-bit integer is {"$numberLong": "…"}.',
    },
  },
  required: ["collection", "documents"],
  handler: (input, call) => insert(call, input),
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
    update: {
      anyOf: [{ type: "object" }, { type: "array", items: { type: "object" } }],
      description:
        'Operators, such as {"$set": {"status": "paid"}}, or a pipeline, such as ' +
        '[{"$set": {"total": {"$add": ["$net", "$tax"]}}}].',
    },
    many: MANY,
    upsert: { type: "boolean", description: "Insert a document if none matches." },
  },
  required: ["collection", "filter", "update"],
  handler: (input, call) => update(call, input),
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
  handler: (input, call) => remove(call, input),
});
