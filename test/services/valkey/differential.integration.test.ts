import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { startValkey } from "../../support/backends/valkey.ts";
import { mustRun } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

// Bytes are compared as latin1 text, in which each character is one byte.

const env = { CACHE_PASSWORD: AWKWARD_PASSWORD };
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 15, numRuns });
const latin1 = (bytes) => Buffer.from(bytes).toString("latin1");
const WORDS = [
  ...new Set(
    [
      ...["", "0", "007", "1.0", "9007199254740993", "__proto__", "\ufeffé😀", "a\r\nb\0"],
      ...sample(fc.string({ unit: "grapheme" }), 60),
      ...sample(fc.uint8Array(), 120),
    ].map(latin1),
  ),
];
const SCORES = [
  "inf",
  "-inf",
  "0.1",
  "9007199254740992",
  "1e-300",
  ...sample(fc.double({ noNaN: true }), 200),
];

let valkey;
let server;

const quoted = (word) =>
  `"${Buffer.from(`${word}`, "latin1").toString("hex").replace(/../g, "\\x$&")}"`;
const ESCAPES = { n: "\n", r: "\r", t: "\t", a: "\x07", b: "\b" };
const unquoted = (text) =>
  text.replace(/\\(x..|.)/g, (_, code) =>
    code.length > 1 ? latin1(Buffer.from(code.slice(1), "hex")) : (ESCAPES[code] ?? code),
  );

/** Runs commands in one valkey-cli, and returns each reply as a flat list of strings. */
async function cli(...commands) {
  const {
    command: [program, ...login],
    env: auth,
  } = valkey.client;
  const input = commands.map((words) => `${words.map(quoted).join(" ")}\n`).join("");
  const output = await mustRun(program, [...login, "--csv"], { env: auth, input });
  expect(output).not.toMatch(/^ERROR/m);
  return output
    .split("\n")
    .slice(0, -1)
    .map((line) => [...line.matchAll(/"((?:\\.|[^"\\])*)"|[^,]+/g)])
    .map((cells) => cells.map(([bare, text]) => (text === undefined ? bare : unquoted(text))));
}

const bytesOf = (shown) =>
  latin1(shown.base64 === undefined ? shown : Buffer.from(shown.base64, "base64"));
const pairsOf = (fields) =>
  (Array.isArray(fields) ? fields : Object.entries(fields)).map((pair) => pair.map(bytesOf));
const inPairs = (flat) =>
  flat.flatMap((item, index) => (index % 2 ? [] : [[item, flat[index + 1]]]));
const named = (key) => ({
  key: Buffer.from(key, "latin1").toString("base64"),
  key_encoding: "base64",
});

async function pages(tool, input, onPage = () => {}) {
  const all = [];
  for (let cursor, more = true; more; ) {
    const page = await server.call(tool, { limit: 37, ...input, cursor });
    all.push(page);
    await onPage(page);
    cursor = page.next_cursor;
    more = page.truncated;
  }
  return all;
}
const valuesOf = async (key) => (await pages("valkey_get", { key })).map(({ value }) => value);

beforeAll(async () => {
  valkey = await startValkey();
  const cache = {
    type: "valkey",
    attributes: {
      host: "127.0.0.1",
      port: valkey.port,
      username: "agent",
      password: "${CACHE_PASSWORD}",
    },
    sub_components: { app: { type: "keyspace", attributes: { prefix: "app:" } } },
  };
  const links = fromMcp({ to: "cache/app", access: "write" });
  server = await startStack({ components: { cache }, links }, env);
  await valkey.applyGrant(server.repo.path("generated/s/grants/cache.sh"), env);
});
afterAll(() => valkey.stop());

// The server keeps a short collection as one packed list, and a long one as a table.
describe.each([8, WORDS.length])("a collection of %i", (size) => {
  const words = WORDS.slice(0, size);
  const key = (type) => `app:${type}:${size}`;

  it("reads as a list", async () => {
    const [, native] = await cli(["rpush", key("list"), ...words], ["lrange", key("list"), 0, -1]);
    expect((await valuesOf(key("list"))).flat().map(bytesOf)).toEqual(native);
  });

  it("reads as a set", async () => {
    const [, native] = await cli(["sadd", key("set"), ...words], ["smembers", key("set")]);
    expect((await valuesOf(key("set"))).flat().map(bytesOf).sort()).toEqual(native.sort());
  });

  it("reads as a hash", async () => {
    const fields = words.flatMap((word, index) => [word, WORDS.at(-index)]);
    const [, native] = await cli(["hset", key("hash"), ...fields], ["hgetall", key("hash")]);
    expect((await valuesOf(key("hash"))).flatMap(pairsOf).sort()).toEqual(inPairs(native).sort());
  });

  it("reads as a sorted set", async () => {
    const members = words.flatMap((word, index) => [SCORES[index], word]);
    const [, native] = await cli(
      ["zadd", key("zset"), ...members],
      ["zrange", key("zset"), 0, -1, "withscores"],
    );
    const number = (score) => Number(`${score}`.replace("inf", "Infinity")) + 0;
    expect(
      (await valuesOf(key("zset")))
        .flat()
        .map(({ member, score }) => [bytesOf(member), number(score)]),
    ).toEqual(inPairs(native).map(([member, score]) => [member, number(score)]));
  });

  it("reads as a stream", async () => {
    const adds = words.map((word, index) => [
      "xadd",
      key("stream"),
      `18446744073709551615-${index}`,
      "f",
      word,
      word,
      "v",
    ]);
    const native = (await cli(...adds, ["xrange", key("stream"), "-", "+"])).at(-1);
    const entries = (await valuesOf(key("stream"))).flat();
    expect(entries.flatMap(({ id, fields }) => [id, ...pairsOf(fields).flat()])).toEqual(native);
  });
});

it("stores, lists, reads and deletes keys and values of any bytes", async () => {
  const keys = WORDS.map((word) => `app:any:${word}`);
  for (const [index, key] of keys.entries()) {
    const value = Buffer.from(WORDS[index], "latin1").toString("base64");
    await server.call("valkey_set", { ...named(key), value, encoding: "base64" });
    expect(bytesOf((await server.call("valkey_get", named(key))).value)).toBe(WORDS[index]);
  }
  const [values, native] = await cli(["mget", ...keys], ["keys", "app:any:*"]);
  expect(values).toEqual(WORDS);
  const listed = (await pages("valkey_scan_keys", { pattern: "app:any:*" })).flatMap(
    (page) => page.keys,
  );
  expect(listed.map(bytesOf).sort()).toEqual(native.sort());
  for (const key of keys) await server.call("valkey_delete", named(key));
  expect(await cli(["exists", ...keys])).toEqual([["0"]]);
});

it("reads a long string of text and bytes in parts that join up", async () => {
  const [, , [native]] = await cli(
    ["set", "app:long", latin1("😀\u0001é".repeat(20_000))],
    ["append", "app:long", WORDS.join("").repeat(40)],
    ["get", "app:long"],
  );
  expect((await valuesOf("app:long")).map(bytesOf).join("") === native).toBe(true);
});

it.each([
  ["deleted", (keys) => ["del", "app:none", ...keys]],
  [
    "joined by new ones",
    (keys) => ["mset", "app:x", "", ...keys.flatMap((key) => [`app:new:${key}`, ""])],
  ],
])("misses no key when each page's keys are %s", async (name, change) => {
  const keys = Array.from({ length: 2500 }, (_, index) => `app:${name[0]}${index}`);
  await cli(["mset", ...keys.flatMap((key) => [key, ""])]);
  const input = { pattern: `app:${name[0]}[0-9]*`, limit: 300 };
  const all = await pages("valkey_scan_keys", input, (page) => cli(change(page.keys)));
  expect([...new Set(all.flatMap((page) => page.keys))].sort()).toEqual(keys.sort());
});

it("gives the count, the expiry and the facts that valkey-cli gives", async () => {
  await server.call("valkey_set", { key: "app:brief", value: "", ttl_seconds: 5000 });
  const [[ttl], keys] = await cli(["ttl", "app:brief"], ["keys", "app:*"]);
  expect(await server.call("valkey_dbsize")).toEqual({ keys: keys.length, complete: true });
  const { ttl_seconds } = await server.call("valkey_type_and_ttl", { key: "app:brief" });
  for (const seconds of [Number(ttl), ttl_seconds]) expect(seconds).toBeCloseTo(5000, -3);

  const native = [...(await valkey.command("info", "server")).matchAll(/^(\w+):(.*)$/gm)];
  const { server: facts } = await server.call("valkey_info", { section: "server" });
  expect(Object.keys(facts)).toEqual(native.map(([, name]) => name));
  for (const [, name, value] of native.filter(([, name]) => !/time|clock|hz/.test(name))) {
    expect(`${facts[name]}`, name).toBe(value);
  }
});

describe("errors, through the minified bundle", () => {
  it.each([
    ["NOPERM", "acl setuser agent clearselectors", "lacks this right"],
    ["OOM", "config set maxmemory 1", "Nothing was written"],
    ["NOREPLICAS", "config set min-replicas-to-write 1", "Nothing was written"],
  ])("says that a write refused with %s did not happen", async (code, cause, advice) => {
    await cli(cause.split(" "));
    const failure = await server.fail("valkey_set", { key: "app:refused", value: "v" });
    await cli(["config", "set", "maxmemory", 0, "min-replicas-to-write", 0]);
    await valkey.applyGrant(server.repo.path("generated/s/grants/cache.sh"), env);
    expect(failure).toMatchObject({
      error: expect.stringContaining(code),
      next: expect.stringContaining(advice),
    });
    expect(await cli(["exists", "app:refused"])).toEqual([["0"]]);
  });

  it("advises on a wrong type and a wrong password", async () => {
    await cli(["set", "app:plain", "v"]);
    expect((await server.fail("valkey_hgetall", { key: "app:plain" })).next).toContain(
      "type first",
    );
    const stranger = await openClient(server, { CACHE_PASSWORD: "wrong-one" });
    expect((await stranger.fail("valkey_dbsize")).next).toContain("password");
  });

  it.each([
    ["memroy", "no section"],
    ["keyspace", "outside the link"],
  ])("does not show the section %s as empty", async (section, message) => {
    expect((await server.fail("valkey_info", { section })).error).toContain(message);
  });
});
