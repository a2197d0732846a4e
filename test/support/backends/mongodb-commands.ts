import { Aggregator, Query, update } from "mingo";
import { BSON } from "mongodb";

export const failure = (code, errmsg) => ({ ok: 0, code, errmsg });

/** The action that each command takes on its database, from MongoDB's table of privilege actions. */
export const ACTIONS = {
  find: "find",
  aggregate: "find",
  count: "find",
  listCollections: "listCollections",
  listIndexes: "listIndexes",
  insert: "insert",
  update: "update",
  delete: "remove",
};

/** The commands on data. `data` maps database and collection to documents; mingo evaluates. */
export function dataCommands(data, cursors) {
  const stored = ($db, name) => data[$db]?.[name] ?? [];
  const matches = (documents, filter = {}) => new Query(filter).find(documents).all();
  function batch(documents, size, key, id = cursors.size + 1) {
    const more = documents.length > size;
    if (more) cursors.set(id, documents.slice(size));
    else cursors.delete(id);
    const cursor = { id: BSON.Long.fromNumber(more ? id : 0), ns: "any.any" };
    return { cursor: { ...cursor, [key]: documents.slice(0, size) } };
  }
  const open = (documents, size = 101) => batch(documents, size, "firstBatch");
  return {
    listDatabases: () => ({
      databases: Object.keys(data).map((name) => ({ name, sizeOnDisk: 8192, empty: false })),
    }),
    listCollections({ $db, filter }) {
      const names = Object.keys(data[$db] ?? {});
      return open(
        matches(
          names.map((name) => ({ name, type: "collection", options: {} })),
          filter,
        ),
      );
    },
    listIndexes: () => open([{ v: 2, key: { _id: 1 }, name: "_id_" }]),
    count: ({ $db, count }) => ({ n: stored($db, count).length }),
    find({ $db, find, filter, projection = {}, sort = {}, skip = 0, limit }) {
      const stages = [
        { $match: filter },
        { $sort: sort },
        { $skip: skip },
        { $limit: limit },
        { $project: projection },
      ];
      const given = stages.filter((stage) => !/:\{\}\}$/.test(JSON.stringify(stage)));
      return open(new Aggregator(given).run(stored($db, find)));
    },
    aggregate({ $db, aggregate, pipeline, cursor }) {
      const options = { collectionResolver: (name) => stored($db, name) };
      return open(new Aggregator(pipeline, options).run(stored($db, aggregate)), cursor.batchSize);
    },
    getMore: ({ getMore, batchSize = 1e9 }) =>
      batch(cursors.get(getMore), batchSize, "nextBatch", getMore),
    killCursors: (command) => ({
      cursorsKilled: command.cursors.filter((id) => cursors.delete(id)),
    }),
    insert({ $db, insert, documents }) {
      data[$db][insert] ??= [];
      for (const [index, document] of documents.entries()) {
        if (matches(data[$db][insert], { _id: document._id }).length > 0) {
          return {
            n: index,
            writeErrors: [{ index, code: 11000, errmsg: "E11000 duplicate key" }],
          };
        }
        data[$db][insert].push(document);
      }
      return { n: documents.length };
    },
    update({ $db, update: name, updates: [{ q, u, multi }] }) {
      const found = matches(stored($db, name), q).slice(0, multi ? undefined : 1);
      return {
        n: found.length,
        nModified: found.filter((each) => update(each, u).length > 0).length,
      };
    },
    delete({ $db, delete: name, deletes: [{ q, limit }] }) {
      const found = matches(stored($db, name), q).slice(0, limit || undefined);
      data[$db][name] = stored($db, name).filter((document) => !found.includes(document));
      return { n: found.length };
    },
  };
}
