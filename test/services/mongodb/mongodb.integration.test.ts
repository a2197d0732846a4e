import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, it } from "vitest";
import { mongodb } from "../../../templates/services/mongodb/client.ts";
import { startFakeMongodb } from "../../support/backends/mongodb.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { tempFolder } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp, render } from "../../support/stacks.ts";

const data = {
  admin: { "system.users": [] },
  billing: { invoices: [{ _id: 1, due: new Date(0), lines: [{ sku: "a" }] }] },
  shop: {
    orders: Array.from({ length: 250 }, (_, _id) => ({ _id, status: _id % 2 ? "paid" : "new" })),
    "system.views": [],
  },
};
const WRITE = [{ to: "db/shop", access: "write" }];
let env;
let fake;
let server;

function stack(links, more = {}, limits = {}) {
  const login = { username: "${WHO:-admin}", password: "${DB_PASSWORD}" };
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

beforeAll(async () => {
  fake = await startFakeMongodb({ data, password: AWKWARD_PASSWORD });
  env = { DB_PASSWORD: AWKWARD_PASSWORD, PORT: `${fake.port}`, TZ: "Asia/Shanghai" };
  server = await startStack(stack(WRITE), env);
});
afterEach(() => {
  fake.intercept = () => {};
});

it("lists and describes only what is in scope", async () => {
  const { databases } = await server.call("mongo_list_databases");
  expect(databases).toEqual([{ name: "shop", bytes: 8192 }]);
  const { collections } = await server.call("mongo_list_collections");
  expect(collections).toEqual([{ name: "orders", type: "collection" }]);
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
  expect(fake.cursors.size).toBe(0);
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
  delete data.shop.exact;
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
  const sent = fake.commands.length;
  expect((await fail(tool, input)).error).toContain(message);
  expect(fake.commands).toHaveLength(sent);
});

it("changes one document unless told many", async () => {
  data.shop.jobs = [1, 2, 3].map((_id) => ({ _id, state: "old" }));
  const old = { collection: "jobs", filter: { state: "old" } };
  const update = { $set: { state: "new" } };
  expect(await call("update", { ...old, update })).toEqual({ matched: 1, modified: 1 });
  expect(await call("delete", { ...old, many: true })).toEqual({ deleted: 2 });
  const twice = await fail("insert", { collection: "jobs", documents: [{ _id: 9 }, { _id: 1 }] });
  expect(twice.error).toContain("The first 1 were inserted");
  expect(data.shop.jobs).toEqual([{ _id: 1, state: "new" }, { _id: 9 }]);
});

it.each([
  ["a lost connection", (_, { socket }) => socket.destroy() && { ok: 1 }],
  [
    "an election",
    () => ({ ok: 0, code: 11602, errmsg: "x", errorLabels: ["RetryableWriteError"] }),
  ],
  ["too few members", () => ({ ok: 1, n: 1, writeConcernError: { code: 64, errmsg: "waiting" } })],
])("sends a write once and calls its effect unknown after %s", async (_, intercept) => {
  const sent = fake.commands.length;
  fake.intercept = intercept;
  const { retry, next } = await fail("insert", { documents: [{}] });
  expect([retry, next, fake.commands.length]).toEqual([
    false,
    expect.stringContaining("may or"),
    sent + 1,
  ]);
});

it("keeps a link to the whole server out of admin, and kills what runs out of time", async () => {
  const client = await startStack(
    stack([{ to: "db", access: "write" }], {}, { timeout_seconds: 2 }),
    env,
  );
  const { error } = await client.fail("mongo_list_collections", { database: "admin" });
  expect(error).toContain("system database");
  fake.intercept = () => "hang";
  await client.fail("mongo_delete", { database: "shop", collection: "orders", filter: { _id: 1 } });
  expect(fake.commands.at(-1)).toMatchObject({ delete: "orders", maxTimeMS: 2000 });
  await expect.poll(() => fake.hung.size).toBe(0);
});

it("works with the generated role, which narrows with its links", async () => {
  const as = { ...env, WHO: "agent" };
  fake.applyGrant(render(stack(WRITE))["grants/db.js"], as);
  const client = await openClient(server, as);
  const remove = { collection: "orders", filter: { _id: -1 } };
  expect(await client.call("mongo_delete", remove)).toEqual({ deleted: 0 });
  expect(await inspect(mongodb, "excessRights", stack(["db/shop"]), as)).toEqual([
    "The account has insert, update, remove on shop.",
  ]);
  fake.applyGrant(render(stack(["db/shop"]))["grants/db.js"], as);
  await client.call("mongo_describe_collection", { collection: "orders" });
  expect((await client.fail("mongo_delete", remove)).error).toContain("not authorized");
  expect(await inspect(mongodb, "excessRights", stack(["db/shop"]), as)).toEqual([]);
  expect(() => fake.applyGrant(render(stack(WRITE))["grants/db.js"], env)).toThrow("of its own");
});

it("inspects only the linked databases", async () => {
  const linked = stack(["db/billing"]);
  expect(await inspect(mongodb, "probe", linked, env)).toBe("MongoDB 7.0.0");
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
  await fake.restart();
  expect(await client.call("mongo_count", { collection: "orders" })).toEqual({ count: 250 });
});

it("verifies the server against a private CA", async () => {
  const [own, other] = await Promise.all([createCertificates(), createCertificates()]);
  const { port } = await startFakeMongodb({ data, password: AWKWARD_PASSWORD, tls: own.server });
  const open = (ca) => openClient(server, { ...env, PORT: `${port}`, CA: ca.cert });
  const [client, stranger] = await Promise.all([open(own.ca), open(other.ca)]);
  expect((await client.call("mongo_list_databases")).total).toBe(1);
  expect((await stranger.fail("mongo_list_databases")).error).toContain("TLS with db failed");
});
