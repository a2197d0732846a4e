import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { DEFAULT_LIMITS } from "../../../generator/pipeline/stack/server-schema.ts";
import { Environment } from "../../../templates/runtime/environment/environment.ts";
import { Settings } from "../../../templates/runtime/environment/settings.ts";
import { mongodb } from "../../../templates/services/mongodb/client.ts";
import { startMongodb } from "../../support/backends/mongodb.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { tempFolder } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const ORDERS = Array.from({ length: 250 }, (_, _id) => ({ _id, status: _id % 2 ? "paid" : "new" }));
const WRITE = [{ to: "db/shop", access: "write" }];
let env;
let certificates;
let mongod;
let shop;
let server;

function stack(links, more = {}, limits = {}) {
  const login = { username: "${WHO:-owner}", password: "${DB_PASSWORD}" };
  const db = {
    type: "mongodb",
    attributes: { host: "127.0.0.1", port: "${PORT}", ca_cert: "${CA:-}", ...login, ...more },
    sub_components: { shop: { type: "database" }, billing: { type: "database" } },
  };
  const mcp = { type: "mcp", attributes: { limits } };
  return { components: { db, mcp }, links: fromMcp(...links) };
}
const call = (tool, input) => server.call(`mongo_${tool}`, { collection: "orders", ...input });
const fail = (tool, input) => server.fail(`mongo_${tool}`, { collection: "orders", ...input });

const asAdmin = (command) => mongod.admin.db("admin").command(command);
const createUser = (name, roles) => asAdmin({ createUser: name, pwd: AWKWARD_PASSWORD, roles });
const metrics = async () => (await asAdmin({ serverStatus: 1 })).metrics;

/** How many commands on documents mongod has received. */
async function commandsReceived() {
  const { commands } = await metrics();
  const names = ["find", "aggregate", "insert", "update", "delete"];
  return names.reduce((sum, name) => sum + commands[name].total, 0);
}

/** Has mongod misbehave on the generated server's commands, until the test ends. */
const failCommand = (names, fault) =>
  asAdmin({
    configureFailPoint: "failCommand",
    mode: "alwaysOn",
    data: { failCommands: [names].flat(), appName: "gen-stack", ...fault },
  });
const HANG = { blockConnection: true, blockTimeMS: 600_000 };

async function runningDeletes() {
  const { inprog } = await asAdmin({ currentOp: 1, "command.delete": "orders" });
  return inprog.map(({ command }) => command);
}

beforeAll(async () => {
  certificates = await createCertificates();
  mongod = await startMongodb({ certificates });
  // With every right, so that each refusal below is the generated server's own.
  await createUser("owner", ["root"]);
  shop = mongod.admin.db("shop");
  await shop.collection("orders").insertMany(ORDERS);
  await shop.createCollection("paid", {
    viewOn: "orders",
    pipeline: [{ $match: { status: "paid" } }],
  });
  const invoice = { _id: 1, due: new Date(0), lines: [{ sku: "a" }] };
  await mongod.admin.db("billing").collection("invoices").insertOne(invoice);
  env = { DB_PASSWORD: AWKWARD_PASSWORD, PORT: `${mongod.port}`, TZ: "Asia/Shanghai" };
  server = await startStack(stack(WRITE), env);
});
afterEach(() => asAdmin({ configureFailPoint: "failCommand", mode: "off" }));
afterAll(() => mongod.stop());

it("lists and describes only what is in scope", async () => {
  const { databases } = await server.call("mongo_list_databases");
  expect(databases).toEqual([{ name: "shop", bytes: expect.any(Number) }]);
  const { collections } = await server.call("mongo_list_collections");
  expect(collections).toEqual([
    { name: "orders", type: "collection" },
    { name: "paid", type: "view" },
  ]);
  expect(await call("describe_collection")).toMatchObject({
    estimated_documents: 250,
    indexes: [{ name: "_id_", key: { _id: 1 } }],
    sampled: 50,
    fields: [
      { path: "_id", types: "Int32" },
      { path: "status", types: "string" },
    ],
  });
  expect((await fail("describe_collection", { collection: "x" })).error).toContain("no collection");
});

it("pages a sorted find", async () => {
  const input = {
    filter: { status: "paid" },
    sort: { _id: -1 },
    projection: { status: 0 },
    limit: 2,
  };
  const first = { documents: [{ _id: 249 }, { _id: 247 }], truncated: true, next_offset: 2 };
  expect(await call("find", input)).toEqual(first);
  const last = { documents: [{ _id: 3 }, { _id: 1 }], truncated: false };
  expect(await call("find", { ...input, offset: 123 })).toEqual(last);
  expect((await call("find", { limit: 1000 })).documents).toHaveLength(250);
  expect(await call("count", { filter: { status: "new" } })).toEqual({ count: 125 });
});

it("aggregates, and closes a cursor that has more", async () => {
  const pipeline = [{ $group: { _id: "$status", n: { $sum: 1 } } }, { $sort: { _id: 1 } }];
  expect((await call("aggregate", { pipeline })).documents[0]).toEqual({ _id: "new", n: 125 });
  expect((await call("aggregate", { pipeline: [], limit: 3 })).truncated).toBe(true);
  expect((await metrics()).cursor.open.total).toBe(0);
});

it("takes and gives Extended JSON exactly", async () => {
  const document = {
    _id: { $oid: "65f000000000000000000001" },
    at: { $date: "2025-03-01T12:00:00.123Z" },
    ancient: { $date: { $numberLong: "-1000" } },
    big: { $numberLong: "9007199254740993" },
    wide: { $numberDecimal: "1234567890123456789012345678.90" },
    nan: { $numberDouble: "NaN" },
    bytes: { $binary: { base64: "//4=", subType: "00" } },
    plain: [1, 0.1, 2 ** 40, null, "$out"],
  };
  const target = { collection: "exact" };
  const inserted = await call("insert", { ...target, documents: [document] });
  expect(inserted).toEqual({ inserted: 1, ids: [document._id] });
  const filter = { _id: document._id, at: { $gt: { $date: "2025-03-01" } } };
  expect((await call("find", { ...target, filter })).documents).toEqual([document]);
});

it("keeps the operators beside a $regex", async () => {
  const filter = { status: { $regex: ".", $ne: "paid" } };
  expect(await call("count", { filter })).toEqual({ count: 125 });
});

const lookup = (more) => ({ pipeline: [{ $lookup: { as: "x", ...more } }] });
it.each([
  ["aggregate", { pipeline: [{ $out: "copy" }] }, "$out writes"],
  ["aggregate", { pipeline: [{ $facet: { a: [{ $merge: "copy" }] } }] }, "$merge writes"],
  ["aggregate", lookup({ from: { db: "billing", coll: "invoices" } }), "no access"],
  ["aggregate", lookup({ pipeline: [{ $unionWith: "system.js" }] }), "system collection"],
  ["aggregate", lookup({ pipeline: [{ $currentOp: {} }] }), "stage $currentOp"],
  ["find", { filter: { $or: [{ $where: "true" }] } }, "JavaScript"],
  ["find", { projection: { x: { $_internalJsEmit: { eval: "", this: {} } } } }, "JavaScript"],
  ["find", { database: "billing" }, "no access"],
  ["count", { collection: "system.profile" }, "system collection"],
  ["insert", { database: "billing", documents: [{}] }, "no access"],
  ["delete", { filter: {} }, "every document"],
  ["delete", { filter: { at: { $gt: { $date: "yesterday" } } } }, "not valid"],
  ["delete", { filter: { at: { $date: "2025-02-30" } } }, "not valid"],
  ["delete", { filter: { at: { $date: "2025-03-01T12:00:00" } } }, "not valid"],
  ["delete", { filter: { n: { $numberLong: "9999999999999999999" } } }, "not valid"],
  ["delete", { filter: { n: 2 ** 53 + 2 } }, "too large"],
  ["update", { filter: { _id: 1 }, update: { status: "x" } }, "no operator"],
])("refuses %s with %j before any request", async (tool, input, message) => {
  const sent = await commandsReceived();
  expect((await fail(tool, input)).error).toContain(message);
  expect(await commandsReceived()).toBe(sent);
});

it("advises a form of a 64-bit _id that finds its document", async () => {
  const { next } = await fail("find", { filter: { _id: 2 ** 53 + 2 } });
  const _id = JSON.parse(/\{.*\}/.exec(next)[0].replace("<digits>", "9007199254740993"));
  await call("insert", { collection: "wide", documents: [{ _id }] });
  expect(await shop.collection("wide").countDocuments({ _id: 9007199254740993n })).toBe(1);
  expect(await call("count", { collection: "wide", filter: { _id } })).toEqual({ count: 1 });
});

it("changes one document unless told many", async () => {
  const jobs = shop.collection("jobs");
  await jobs.insertMany([1, 2, 3].map((_id) => ({ _id, state: "old" })));
  const old = { collection: "jobs", filter: { state: "old" } };
  const update = { $set: { state: "new" } };
  expect(await call("update", { ...old, update })).toEqual({ matched: 1, modified: 1 });
  expect(await call("delete", { ...old, many: true })).toEqual({ deleted: 2 });
  const twice = await fail("insert", { collection: "jobs", documents: [{ _id: 9 }, { _id: 1 }] });
  expect(twice.error).toContain("The first 1 were inserted");
  expect(await jobs.find().toArray()).toEqual([{ _id: 1, state: "new" }, { _id: 9 }]);
});

it.each([
  ["a lost connection", { closeConnection: true }],
  ["an election", { errorCode: 11602, errorLabels: ["RetryableWriteError"] }],
  ["too few members", { writeConcernError: { code: 64, errmsg: "waiting" } }],
])("sends a write once and calls its effect unknown after %s", async (_, fault) => {
  // Each change of a fail point answers with how often it has been hit so far.
  const before = await failCommand("insert", fault);
  const { retry, next } = await fail("insert", { collection: "unsure", documents: [{}] });
  expect([retry, next]).toEqual([false, expect.stringContaining("may or")]);
  const after = await failCommand("insert", fault);
  expect(after.count - before.count).toBe(1);
});

const HANDSHAKE = ["hello", "isMaster"];
it.each([
  ["is shutting down", HANDSHAKE, { errorCode: 11600 }],
  ["is about to shut down", HANDSHAKE, { errorCode: 91 }],
  ["closes each new connection", HANDSHAKE, { closeConnection: true }],
  ["closes the connection of each read", "find", { closeConnection: true }],
])("says to retry a read while mongod %s", async (_, commands, fault) => {
  const client = await openClient(server, env);
  await failCommand(commands, fault);
  const failure = await client.fail("mongo_find", { collection: "orders" });
  expect(failure, failure.error).toMatchObject({ retry: true });
  await client.session.close();
});

it("keeps a link to the whole server out of admin", async () => {
  const client = await startStack(stack(["db"]), env);
  const { error } = await client.fail("mongo_list_collections", { database: "admin" });
  expect(error).toContain("system database");
});

it("leaves nothing running after a write runs out of time", async () => {
  const client = await startStack(stack(WRITE, {}, { timeout_seconds: 2 }), env);
  const remove = { collection: "orders", filter: { _id: -1 } };
  await failCommand("delete", HANG);
  expect((await client.fail("mongo_delete", remove)).error).toMatch(/did not answer|time limit/);
  await expect.poll(runningDeletes).toEqual([]);
});

it("kills a cancelled write long before its time limit, with no right but to write", async () => {
  await createUser("writer", [{ role: "readWrite", db: "shop" }]);
  const login = { username: "writer", password: AWKWARD_PASSWORD, auth_source: "admin" };
  const attributes = { host: "127.0.0.1", port: mongod.port, ...login };
  const client = await mongodb.connect(new Settings("db", attributes, new Environment({})));
  const stop = new AbortController();
  const limits = { ...DEFAULT_LIMITS, timeout_seconds: 600 };
  await failCommand("delete", HANG);
  const remove = (db, options) => db.collection("orders").deleteOne({ _id: 1 }, options);
  const outcome = client.run({ limits, signal: stop.signal }, "shop", remove).catch(() => "failed");
  await expect.poll(runningDeletes).toMatchObject([{ maxTimeMS: 600_000 }]);
  stop.abort();
  await expect.poll(runningDeletes).toEqual([]);
  expect(await outcome).toBe("failed");
  expect(await shop.collection("orders").countDocuments({ _id: 1 })).toBe(1);
  await client.close();
});

it("reads with a read-only account, and explains its refused write", async () => {
  await createUser("reader", [{ role: "read", db: "shop" }]);
  const client = await openClient(server, { ...env, WHO: "reader" });
  const table = await client.call("mongo_describe_collection", { collection: "orders" });
  expect(table.estimated_documents).toBe(250);
  expect(
    await client.fail("mongo_delete", { collection: "orders", filter: { _id: 1 } }),
  ).toMatchObject({
    error: expect.stringContaining("not authorized"),
    next: expect.stringContaining("lacks this right"),
  });
});

it("inspects only the linked databases", async () => {
  const linked = stack(["db/billing"]);
  const { version } = await asAdmin({ buildInfo: 1 });
  expect(await inspect(mongodb, "probe", linked, env)).toBe(`MongoDB ${version}`);
  expect(await inspect(mongodb, "inventory", linked, env)).toEqual({ database: ["billing"] });
  expect(await inspect(mongodb, "schema", linked, env)).toEqual([
    "billing.invoices(_id Int32, due date, lines array)",
  ]);
});

it("names a wrong password, takes a rotated one, and outlives a restart", async () => {
  const file = join(tempFolder(), "password");
  writeFileSync(file, "outdated");
  const client = await openClient(server, { PORT: env.PORT, DB_PASSWORD_FILE: file });
  expect((await client.fail("mongo_list_collections")).next).toContain("password");
  writeFileSync(file, AWKWARD_PASSWORD);
  await client.call("mongo_list_collections");
  await mongod.restart();
  expect(await client.call("mongo_count", { collection: "orders" })).toEqual({ count: 250 });
});

it("verifies the server against a private CA", async () => {
  const open = ({ ca }) => openClient(server, { ...env, CA: ca.cert });
  const [client, stranger] = [await open(certificates), await open(await createCertificates())];
  expect((await client.call("mongo_list_databases")).total).toBe(1);
  expect((await stranger.fail("mongo_list_databases")).error).toContain("TLS with db failed");
});
