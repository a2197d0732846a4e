import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { startKafkaMock } from "../../support/backends/kafka-mock.ts";
import { mustRun } from "../../support/repo.ts";
import { startStack } from "../../support/server.ts";
import { kafkaStack } from "./stack.ts";

// The mock has no accounts, so the grant is not applied. Bytes are compared as latin1 text.

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 15, numRuns });
const latin1 = (bytes) => Buffer.from(bytes).toString("latin1");
const WORDS = [
  ...["0", "9007199254740993", '{"n":1.0}', "\ufeffé😀", "a\r\nb\0"],
  ...sample(fc.string({ unit: "grapheme", minLength: 1 }), 10),
  ...sample(fc.uint8Array({ minLength: 1 }), 15),
].map(latin1);
const [FIELD, END] = ["<field>", "<end>"];

let mock;
let server;

function kcat(args, input = "") {
  const options = { input: Buffer.from(input, "latin1"), encoding: "latin1" };
  return mustRun("kcat", ["-b", `127.0.0.1:${mock.port}`, ...args], options);
}

const byPlace = (a, b) => a.partition - b.partition || a.offset - b.offset;

async function consume(topic) {
  const format = ["%p", "%o", "%T", "%K", "%k", "%S", "%s"].join(FIELD) + END;
  const args = ["-C", "-t", topic, "-e", "-q", "-X", "fetch.wait.max.ms=10", "-f", format];
  const rows = (await kcat(args)).split(END).slice(0, -1);
  return rows
    .map((row) => row.split(FIELD))
    .map(([partition, offset, ms, keySize, key, size, value]) => ({
      partition: Number(partition),
      offset: Number(offset),
      ms: Number(ms),
      key: keySize === "-1" ? null : key,
      value: size === "-1" ? null : value,
    }))
    .sort(byPlace);
}

function bytesOf(shown) {
  return shown && latin1(shown.base64 === undefined ? shown : Buffer.from(shown.base64, "base64"));
}

async function peek(input) {
  const { messages, ...rest } = await server.call("kafka_peek_messages", input);
  const rows = messages.map(({ partition, offset, time, key, value }) => ({
    ...{ partition, offset, ms: Date.parse(time) },
    ...{ key: bytesOf(key), value: bytesOf(value) },
  }));
  return { rows: rows.sort(byPlace), ...rest };
}

const produce = (topic, ...more) => {
  const input = WORDS.map((word, index) => `${word}${FIELD}${WORDS.at(-index)}${END}`).join("");
  return kcat(
    ["-P", "-t", topic, "-K", FIELD, "-D", END, "-X", "partitioner=murmur2", ...more],
    input,
  );
};

beforeAll(async () => {
  mock = await startKafkaMock();
  server = await startStack(kafkaStack([{ to: "bus", access: "write" }]), { PORT: `${mock.port}` });
  for (const codec of ["none", "gzip", "snappy", "lz4"]) await produce("orders", "-z", codec);
});
afterAll(() => mock.stop());

it("reads what kcat reads, at once and page by page", async () => {
  const native = await consume("orders");
  expect(native).toHaveLength(4 * WORDS.length);
  expect((await peek({ topic: "orders", limit: 1000 })).rows).toEqual(native);

  const paged = [];
  for (const partition of [0, 1, 2, 3]) {
    for (let offset = 0; offset !== undefined; ) {
      const { rows, next_offsets } = await peek({ topic: "orders", partition, offset, limit: 7 });
      paged.push(...rows);
      offset = next_offsets?.[partition];
    }
  }
  expect(paged).toEqual(native);
});

it("writes the bytes that kcat writes, to the same partitions", async () => {
  await produce("theirs");
  await kcat(["-L", "-t", "ours"]);
  const base64 = (word) => Buffer.from(word, "latin1").toString("base64");
  for (const [index, word] of WORDS.entries()) {
    const message = { key: base64(word), value: base64(WORDS.at(-index)), encoding: "base64" };
    await server.call("kafka_produce", { topic: "ours", ...message });
  }
  const timeless = async (topic) => (await consume(topic)).map(({ ms: _ms, ...row }) => row);
  expect(await timeless("ours")).toEqual(await timeless("theirs"));
});

it("tells an empty key or value from none", async () => {
  await kcat(["-L", "-t", "empty"]);
  const place = { topic: "empty", partition: 0 };
  await server.call("kafka_produce", { ...place, key: "", value: null });
  await server.call("kafka_produce", { ...place, value: "" });
  const native = await consume("empty");
  expect(native).toMatchObject([
    { key: "", value: null },
    { key: null, value: "" },
  ]);
  expect((await peek(place)).rows).toEqual(native);
});

it("shows headers that repeat, have no value, or are named like a part of every object", async () => {
  const headers = ["a=1", "a=2", "none", "empty=", "é=😀", "constructor=c", "__proto__=p"];
  await kcat(["-P", "-t", "headers", ...headers.flatMap((each) => ["-H", each])], "v");
  const { messages } = await server.call("kafka_peek_messages", { topic: "headers" });
  expect(Object.entries(messages[0].headers)).toEqual([
    ["a", ["1", "2"]],
    ["none", null],
    ["empty", ""],
    ["é", "😀"],
    ["constructor", "c"],
    ["__proto__", "p"],
  ]);
});

it("cuts text at a character, keeps its byte order mark, and never shows bytes as text", async () => {
  const values = [latin1(`\ufeff${"😀".repeat(600)}`), `${"a".repeat(3000)}\xff`];
  await kcat(["-P", "-t", "long", "-p", "0"], values.join("\n"));
  const input = { topic: "long", partition: 0, offset: 0 };
  expect((await server.call("kafka_peek_messages", input)).messages).toMatchObject([
    { value: `\ufeff${"😀".repeat(511)}` },
    { value: { base64: btoa("a".repeat(2048)) } },
  ]);
});

it("lists and describes topics as kcat does", async () => {
  const { topics } = JSON.parse(await kcat(["-L", "-J"]));
  expect((await server.call("kafka_list_topics")).topics.map(({ name }) => name)).toEqual(
    topics.map(({ topic }) => topic).sort(),
  );
  const rows = await consume("orders");
  const ids = (brokers) => brokers.map(({ id }) => id);
  const { partitions } = topics.find(({ topic }) => topic === "orders");
  expect((await server.call("kafka_describe_topic", { topic: "orders" })).partitions).toEqual(
    partitions.map(({ partition, leader, replicas, isrs }) => ({
      ...{ partition, leader, replicas: ids(replicas), in_sync: ids(isrs), first_offset: 0 },
      end_offset: rows.filter((row) => row.partition === partition).length,
    })),
  );
});
