import fc from "fast-check";
import { BSON } from "mongodb";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startMongodb } from "../../support/backends/mongodb.ts";
import { AWKWARD_PASSWORD, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

// mongosh takes seconds to start, so one run applies the grant, writes the documents and answers
// every query. Writes are judged by the bytes that mongod then holds.

const LARGE_ID = "9007199254740993";
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 15, numRuns });

/** Values as mongosh's own expressions, of every type that it can write. */
const VALUES = [
  ...["Int32(5)", "Int32(-2147483648)", "Int32(2147483647)"],
  ...["2", "-2147483648", "2147483648", LARGE_ID, "-9223372036854775808"].map(
    (n) => `Long("${n}")`,
  ),
  ...[
    "5",
    "0",
    "-0",
    "0.1",
    "2 ** 40",
    "2 ** 53",
    "1e21",
    "1e300",
    "5e-324",
    "NaN",
    "-Infinity",
  ].map((n) => `Double(${n})`),
  ...["5", "1.10", "-0", "1E+6000", "NaN"].map((n) => `Decimal128("${n}")`),
  ...["0", "-1", "1740830400123", "253402300800000"].map((ms) => `new Date(${ms})`),
  ...['""', '"\\ufeffé😀\\u0000"', '"$out"', "true", "null", "[]", "{}", "MinKey()", "MaxKey()"],
  'ObjectId("65f000000000000000000001")',
  'UUID("3b241101-e2bb-4255-8caf-4136c566a962")',
  ...[0, 2, 128].map((subtype) => `BinData(${subtype}, "//4=")`),
  "Timestamp({ t: 4294967295, i: 7 })",
  'BSONRegExp("^a\\\\d/", "imx")',
  'Code("return 1")',
  'Code("return n", { n: Long("2") })',
  'BSONSymbol("s")',
  '{ $ref: "fs.files", $id: Long("1") }',
  '{ $date: "not a date" }',
  '{ $numberLong: "5" }',
  'new Map([["name", "a"], ["2024", Double(1)], ["7", [new Map([["b", 1], ["0", 2]])]]])',
  'new Map([["_bsontype", "x"], ["__proto__", 1]])',
  ...sample(fc.double(), 20).map((n) => `Double(${n})`),
  ...sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), 20).map((n) => `Long("${n}")`),
  ...sample(fc.string({ unit: "grapheme" }), 10).map((text) => JSON.stringify(text)),
];

const ROWS = sample(fc.record({ name: fc.constantFrom("a", "b", "c"), 2024: fc.nat(4) }), 30).map(
  (row, _id) => ({ _id, ...row }),
);
const BY_NAME = { name: 1, 2024: -1, _id: 1, $keyOrder: ["name", "2024", "_id"] };
const TYPES = ["double", "int", "long", "decimal", "date", "binData", "object", "symbol"];
const PIPELINE_UPDATE = [{ $set: { next: { $add: ["$2024", 0.5] } } }, { $unset: "name" }];

const SCRIPT = `
const shop = db.getSiblingDB("shop");
const ids = (cursor) => cursor.toArray().map(({ _id }) => _id);
shop.values.insertMany([${VALUES}].map((v, _id) => ({ _id, v })));
shop.wide.insertOne({ _id: Long("${LARGE_ID}") });
for (const name of ["rows", "theirs", "ours"]) shop[name].insertMany(${JSON.stringify(ROWS)});
shop.theirs.updateMany({ name: "a" }, ${JSON.stringify(PIPELINE_UPDATE)});
const byName = new Map([["name", 1], ["2024", -1], ["_id", 1]]);
shop.runCommand({ createIndexes: "rows", indexes: [{ name: "by_name", key: byName }] });
print(JSON.stringify({
  sorted: ids(shop.rows.aggregate([{ $sort: byName }])),
  byType: ${JSON.stringify(TYPES)}.map(($type) => ids(shop.values.find({ v: { $type } }))),
  typed: EJSON.serialize(
    shop.values.find({ v: { $not: { $type: "object" } } }, {}, { promoteValues: false, bsonRegExp: true }).toArray(),
    { relaxed: false },
  ),
}));`;

let mongod;
let server;
let native;
const call = (tool, collection, input) => server.call(`mongo_${tool}`, { collection, ...input });
const fail = (tool, collection, input) => server.fail(`mongo_${tool}`, { collection, ...input });
const find = async (collection, input) =>
  (await call("find", collection, { limit: 1000, ...input })).documents;
const idsOf = (documents) => documents.map(({ _id }) => _id);
const collection = (name) => mongod.admin.db("shop").collection(name);

async function bytesIn(name) {
  const cursor = collection(name).find({}, { raw: true, sort: { _id: 1 } });
  return (await cursor.toArray()).map((bytes) => bytes.toString("latin1"));
}

beforeAll(async () => {
  mongod = await startMongodb();
  const login = { username: "agent", password: "${DB_PASSWORD}" };
  const db = {
    type: "mongodb",
    attributes: { host: "127.0.0.1", port: mongod.port, ...login },
    sub_components: { shop: { type: "database" } },
  };
  const env = { DB_PASSWORD: AWKWARD_PASSWORD };
  const links = fromMcp({ to: "db/shop", access: "write" });
  server = await startStack({ components: { db }, links }, env);
  server.repo.write("run.js", `${server.repo.read("generated/s/grants/db.js")}\n{${SCRIPT}}`);
  const output = await mongod.runScript(server.repo.path("run.js"), env);
  native = JSON.parse(output.trim().split("\n").at(-1));
});
afterAll(() => mongod.stop("SIGKILL"));

describe("values", () => {
  it("shows each with the type and the value that mongosh shows", async () => {
    const canonical = (json) =>
      BSON.EJSON.stringify(BSON.EJSON.parse(JSON.stringify(json), { relaxed: false }), {
        relaxed: false,
      });
    const shown = await find("values", { filter: { v: { $not: { $type: "object" } } } });
    expect(shown.map(canonical)).toEqual(native.typed.map(canonical));
  });

  it("writes what it read back as the same bytes, by insert, operator and pipeline", async () => {
    const documents = await find("values");
    expect(documents).toHaveLength(VALUES.length);
    await call("insert", "inserted", { documents });
    for (const { _id, v } of documents) {
      const upsert = { filter: { _id }, upsert: true };
      await call("update", "set", { ...upsert, update: { $set: { v } } });
      await call("update", "piped", { ...upsert, update: [{ $set: { v: { $literal: v } } }] });
    }
    const original = await bytesIn("values");
    for (const name of ["inserted", "set", "piped"]) expect(await bytesIn(name)).toEqual(original);
  });

  it("finds each document again by the value that it showed", async () => {
    for (const { _id, v } of await find("values")) {
      const filter = { _id, $expr: { $eq: ["$v", { $literal: v }] } };
      expect(await call("count", "values", { filter }), VALUES[_id]).toEqual({ count: 1 });
    }
  });

  it("matches by type as mongosh does", async () => {
    const found = TYPES.map(async ($type) =>
      idsOf(await find("values", { filter: { v: { $type } } })),
    );
    expect(await Promise.all(found)).toEqual(native.byType);
  });

  it("shows a date that JavaScript cannot hold", async () => {
    const ms = { $numberLong: "9000000000000000000" };
    const pipeline = [{ $project: { _id: 0, at: { $toDate: ms } } }];
    expect((await call("aggregate", "wide", { pipeline })).documents).toEqual([
      { at: { $date: ms } },
    ]);
  });

  it.each([
    { $numberDouble: "1,5" },
    { $numberDouble: "1e999" },
    { $numberInt: "2147483648" },
    { $numberLong: null },
    { $date: { $numberLong: "soon" } },
    { $binary: { base64: "a!b", subType: "00" } },
    { $binary: { base64: "//4=", subType: "zz" } },
    { $timestamp: { t: 1.5, i: 1 } },
    { $undefined: true },
  ])("refuses %j rather than store something else", async (v) => {
    const { error } = await fail("insert", "refused", { documents: [{ v }] });
    expect([error, await bytesIn("refused")]).toEqual([
      expect.stringMatching(/not valid|cannot be sent/),
      [],
    ]);
  });
});

it("describes a view, a time series and a capped collection with their settings", async () => {
  const shop = mongod.admin.db("shop");
  const $sort = new Map(BY_NAME.$keyOrder.map((key) => [key, BY_NAME[key]]));
  await shop.command({ create: "view", viewOn: "rows", pipeline: [{ $sort }] });
  await shop.command({ create: "series", timeseries: { timeField: "at" }, expireAfterSeconds: 60 });
  await shop.command({ create: "capped", capped: true, size: 4096, max: 2 });
  const described = ["view", "series", "capped"].map((name) => call("describe_collection", name));
  expect(await Promise.all(described)).toMatchObject([
    { type: "view", options: { pipeline: [{ $sort: BY_NAME }] } },
    { type: "timeseries", options: { expireAfterSeconds: 60 } },
    { type: "collection", options: { capped: true, size: 4096, max: 2 } },
  ]);
});

describe("ids", () => {
  it("says how to write a 64-bit one that was sent as a string", async () => {
    const { documents, note } = await call("find", "wide", { filter: { _id: LARGE_ID } });
    const _id = JSON.parse(/\{.*\}/.exec(note)[0]);
    expect([documents, await find("wide", { filter: { _id } })]).toEqual([[], [{ _id }]]);
  });

  it("keeps an id of null, and reports each id with its type", async () => {
    const ids = [null, { $numberLong: "2" }, { $numberDouble: "3.0" }];
    const result = await call("insert", "ids", { documents: [...ids.map((_id) => ({ _id })), {}] });
    expect(result.ids).toEqual([...ids, { $oid: expect.any(String) }]);
    expect(idsOf(await find("ids"))).toEqual(result.ids);
    const _id = { $numberLong: "4" };
    const upsert = { filter: { _id }, update: { $set: { a: 1 } }, upsert: true };
    expect(await call("update", "ids", upsert)).toEqual({
      matched: 0,
      modified: 0,
      upserted_id: _id,
    });
  });
});

describe("the order of keys", () => {
  const unordered = { name: 1, 2024: -1 };

  it("sorts as mongosh does with a Map", async () => {
    expect(idsOf(await find("rows", { sort: BY_NAME }))).toEqual(native.sorted);
    const { documents } = await call("aggregate", "rows", { pipeline: [{ $sort: BY_NAME }] });
    expect(idsOf(documents)).toEqual(native.sorted);
  });

  it("shows in an index", async () => {
    expect((await call("describe_collection", "rows")).indexes[1].key).toEqual(BY_NAME);
  });

  it.each([
    ["find", { sort: unordered }],
    ["find", { sort: { ...unordered, $keyOrder: ["name", "name"] } }],
    ["count", { filter: { $or: [{ v: { $in: [unordered] } }] } }],
    ["aggregate", { pipeline: [{ $facet: { a: [{ $sort: unordered }] } }] }],
    [
      "aggregate",
      { pipeline: [{ $group: { _id: 1, a: { $top: { sortBy: unordered, output: 1 } } } }] },
    ],
    ["update", { filter: { _id: 0 }, update: { $push: { a: { $each: [], $sort: unordered } } } }],
    ["update", { filter: { _id: 0 }, update: { $addToSet: { a: unordered } } }],
    ["insert", { documents: [{ _id: unordered }] }],
  ])("must be given for %s with %j", async (tool, input) => {
    expect(JSON.stringify(await fail(tool, "rows", input))).toContain("$keyOrder");
  });

  it("need not be given where it decides nothing, and a write says what it stored", async () => {
    const [{ name, 2024: year }] = ROWS;
    const input = { filter: { _id: 0, name, 2024: year }, projection: { name: 1, 2024: 1 } };
    expect(await find("rows", input)).toEqual([ROWS[0]]);
    const { note } = await call("insert", "years", { documents: [{ sales: unordered }] });
    expect(note).toContain("written first");
  });

  it("warns that pages of a sort with ties may overlap", async () => {
    expect((await call("find", "rows", { sort: { name: 1 }, limit: 5 })).next).toContain("_id");
  });
});

describe("updates", () => {
  it("runs a pipeline as mongosh does", async () => {
    const input = { filter: { name: "a" }, update: PIPELINE_UPDATE, many: true };
    const matched = ROWS.filter(({ name }) => name === "a").length;
    expect(await call("update", "ours", input)).toEqual({ matched, modified: matched });
    expect(await bytesIn("ours")).toEqual(await bytesIn("theirs"));
  });

  it.each([
    [[{ $set: { a: { $function: { body: "", args: [], lang: "js" } } } }], "JavaScript"],
    [[{ $merge: "copy" }], "$merge writes"],
    [[{ $lookup: { from: { db: "other", coll: "c" }, as: "a" } }], "no access"],
    [[{ $currentOp: {} }], "stage $currentOp"],
    [[], "no stage"],
  ])("refuses the pipeline %j", async (update, message) => {
    expect((await fail("update", "rows", { filter: { _id: 0 }, update })).error).toContain(message);
  });

  it("says that a failed update of many has changed some", async () => {
    await collection("mixed").insertMany([{ n: 1 }, { n: "one" }, { n: 1 }]);
    const input = { filter: { n: { $exists: true } }, update: { $inc: { n: 1 } }, many: true };
    expect((await fail("update", "mixed", input)).error).toMatch(/code 14.* stay changed/);
    expect((await collection("mixed").find().toArray()).map(({ n }) => n)).toEqual([2, "one", 1]);
  });

  it("explains a duplicate key and a failed validator", async () => {
    await mongod.admin.db("shop").createCollection("strict", { validator: { n: { $gt: 0 } } });
    await collection("strict").createIndex({ n: 1 }, { unique: true });
    await collection("strict").insertMany([{ n: 1 }, { n: 2 }]);
    const set = (n) => fail("update", "strict", { filter: { n: 1 }, update: { $set: { n } } });
    expect((await set(2)).next).toContain("this key exists");
    expect((await set(0)).next).toContain("validator");
  });

  it("takes a filter with only a comment for an empty one", async () => {
    const { error } = await fail("delete", "rows", { filter: { $comment: "old" }, many: true });
    expect(error).toContain("every document");
  });
});
