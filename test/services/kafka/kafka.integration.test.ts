import { execFileSync } from "node:child_process";
import zlib from "node:zlib";
import fc from "fast-check";
import { afterAll, beforeAll, expect, it } from "vitest";
import { unlz4, unsnappy } from "../../../templates/services/kafka/codecs.ts";
import { startKafkaMock } from "../../support/backends/kafka-mock.ts";
import { startStack } from "../../support/server.ts";
import { kafkaStack } from "./stack.ts";

const LINES = Array.from({ length: 300 }, (_, n) => `{"n":${n},"pad":"${"ab".repeat(n % 90)}é"}`);
let mock;
let server;
const peek = (input) => server.call("kafka_peek_messages", input);
const fill = (topic, ...more) =>
  mock.kcat(["-P", "-t", topic, "-p", "1", ...more], LINES.join("\n"));

beforeAll(async () => {
  mock = await startKafkaMock();
  server = await startStack(kafkaStack([{ to: "bus", access: "write" }]), { PORT: `${mock.port}` });
  await fill("orders");
});
afterAll(() => mock.stop());

it("describes a topic whose leaders are on several brokers", async () => {
  const { topics } = await server.call("kafka_list_topics", { search: "ORD" });
  expect(topics).toMatchObject([{ name: "orders", partition_count: 4 }]);
  const topic = await server.call("kafka_describe_topic", { topic: "orders" });
  expect(topic.partitions.map(({ end_offset }) => end_offset)).toEqual([0, 300, 0, 0]);
  expect(topic.config_unavailable).toEqual(expect.any(String));
});

it("peeks at the newest messages, or from inside a batch", async () => {
  const newest = await peek({ topic: "orders", limit: 2 });
  expect([newest.messages.map(({ offset }) => offset), newest.truncated]).toEqual([
    [299, 298],
    true,
  ]);
  expect(await peek({ topic: "orders", partition: 1, offset: 7, limit: 2 })).toMatchObject({
    messages: [{ value: LINES[7] }, { value: LINES[8] }],
    next_offsets: { 1: 9 },
  });
  const beyond = { topic: "orders", partition: 1, offset: 999 };
  expect((await server.fail("kafka_peek_messages", beyond)).next).toBe("Use 0 to 300.");
});

async function readBack(codec) {
  await fill(codec, "-z", codec);
  const { messages } = await peek({ topic: codec, partition: 1, offset: 0, limit: 300 });
  return messages.map(({ value }) => value);
}

it.each(["gzip", "snappy", "lz4"])("reads what librdkafka compressed with %s", async (codec) => {
  expect(await readBack(codec)).toEqual(LINES);
});

it("reads zstd where Node.js can, and names it where it cannot", async () => {
  const outcome = await readBack("zstd").catch((error) => error.message);
  expect(outcome).toEqual(zlib.zstdDecompressSync ? LINES : expect.stringContaining("with zstd"));
});

it("unpacks what the lz4 program packs, with each of its frame options", () => {
  const piece = fc.tuple(
    fc.uint8Array({ maxLength: 600, size: "max" }),
    fc.integer({ min: 1, max: 400 }),
  );
  const options = fc.subarray(["-B4", "-BD", "-BX", "--no-frame-crc", "-9"]);
  const property = fc.property(fc.array(piece), options, (pieces, flags) => {
    const input = Buffer.concat(pieces.flatMap(([bytes, times]) => Array(times).fill(bytes)));
    const packed = execFileSync("lz4", ["-cq", ...flags], { input, maxBuffer: 1 << 26 });
    expect(unlz4(packed).equals(input)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

it("unpacks the Java client's Snappy framing, and refuses a copy from before the start", () => {
  const block = "00000006" + "0a" + "04" + "6162" + "1102";
  const framed = Buffer.from(`82534e41505059000000000100000001${block}${block}`, "hex");
  expect(unsnappy(framed).toString()).toBe("ab".repeat(10));
  expect(() => unsnappy(Buffer.from("0a1102", "hex"))).toThrow("corrupt");
});

it("produces to the partition that a Java client would choose", async () => {
  await mock.kcat(["-P", "-t", "keyed", "-k", "k7", "-X", "partitioner=murmur2"], "first");
  const message = { topic: "keyed", key: "k7", value: "second", headers: { trace: "1" } };
  const { partition, offset } = await server.call("kafka_produce", message);
  const seen = await mock.kcat(["-C", "-t", "keyed", "-e", "-q", "-f", "%p %k %s %h\n"]);
  expect([seen, offset]).toEqual([`${partition} k7 first \n${partition} k7 second trace=1\n`, 1]);
});

it("keeps bytes and tombstones, and says when it cuts a value", async () => {
  const place = { topic: "orders", partition: 3 };
  await server.call("kafka_produce", { ...place, value: "//4=", encoding: "base64" });
  await server.call("kafka_produce", { ...place, value: null, key: "gone" });
  await server.call("kafka_produce", { ...place, value: "€".repeat(1000) });
  expect((await peek({ ...place, offset: 0 })).messages).toMatchObject([
    { key: null, value: { base64: "//4=" } },
    { key: "gone", value: null },
    { value: "€".repeat(682), value_cut_from_bytes: 3000 },
  ]);
  expect((await peek({ ...place, limit: 1 })).messages[0].value).toHaveLength(1000);
});

it("measures the lag of a consumer, which a peek does not move", async () => {
  const stored = ["-o", "stored", "-X", "group.id=readers", "-X", "auto.offset.reset=earliest"];
  await mock.kcat(["-C", "-t", "orders", "-p", "1", "-c", "120", ...stored]);
  await peek({ topic: "orders" });
  const lag = await server.call("kafka_consumer_lag", { group: "readers", topic: "orders" });
  expect(lag.partitions[0]).toMatchObject({ partition: 1, committed_offset: 120, lag: 180 });
});
