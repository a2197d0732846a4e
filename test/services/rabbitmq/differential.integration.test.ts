import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { until } from "../../support/backends/process.ts";
import { ADMIN, startRabbitmq } from "../../support/backends/rabbitmq.ts";
import { CLI, mustRun } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

// rabbitmqctl takes seconds to start, so it runs only twice. `gen-stack grant` makes the account.

const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 15, numRuns });
const quorum = (more) => ({ "x-queue-type": "quorum", ...more });
const UNLIMITED = quorum({ "x-delivery-limit": -1 });
const LENGTHS = sample(fc.integer({ min: 1, max: 9 }), 4);

/** Each queue's arguments, and how many messages it starts with. */
const QUEUES = {
  "it's a/b é?#": [{}, LENGTHS[0]],
  priority: [{ "x-max-priority": 5, "x-message-ttl": 2 ** 32 }, LENGTHS[1]],
  consumed: [quorum(), LENGTHS[2]],
  stream: [{ "x-queue-type": "stream" }, LENGTHS[3]],
  full: [{ "x-max-length": 1, "x-overflow": "reject-publish" }, 1],
  bytes: [{}, 0],
  classic: [{}, 12],
  limited: [quorum(), 12],
  short: [UNLIMITED, 12],
  "short by policy": [quorum(), 12],
  long: [UNLIMITED, 35],
  fragile: [quorum({ "x-delivery-limit": 1 }), 2],
};

let rabbit;
let server;
let consumer;
const numbers = (length) => Array.from({ length }, (_, index) => `${index}`);
const pathOf = (queue) => `/queues/%2F/${encodeURIComponent(queue)}`;
const peek = (queue, more) => server.call("rmq_peek_messages", { queue, ...more });
const payloadsOf = (messages) => messages.map(({ payload }) => payload);

const tableOf = (fields) => Object.fromEntries(fields.map(([key, _type, value]) => [key, value]));

async function rabbitmqctl(listing, columns) {
  const { command, env } = rabbit.control;
  const args = [listing, "--formatter", "json", ...columns.split(" ")];
  return JSON.parse(await mustRun(command, args, { env }));
}

function drain(queue, encoding = "auto") {
  const request = { count: 100, ackmode: "ack_requeue_false", encoding };
  return rabbit.admin("POST", `${pathOf(queue)}/get`, request);
}

async function declare(queue, [args, length]) {
  await rabbit.admin("PUT", pathOf(queue), { durable: true, arguments: args });
  for (const payload of numbers(length)) {
    const message = { routing_key: queue, payload, payload_encoding: "string", properties: {} };
    await rabbit.admin("POST", "/exchanges/%2F/amq.default/publish", message);
  }
}

beforeAll(async () => {
  rabbit = await startRabbitmq();
  const policy = {
    pattern: "by policy$",
    definition: { "delivery-limit": -1 },
    "apply-to": "queues",
  };
  await rabbit.admin("PUT", "/policies/%2F/unlimited", policy);
  await Promise.all(Object.entries(QUEUES).map((entry) => declare(...entry)));
  consumer = rabbit.consume("/", "consumed", "a");

  const attributes = { url: rabbit.url, username: "agent", password: "${MQ_PASSWORD}" };
  const links = fromMcp({ to: "mq", access: "write" });
  const env = { MQ_PASSWORD: AWKWARD_PASSWORD };
  server = await startStack({ components: { mq: { type: "rabbitmq", attributes } }, links }, env);
  const admin = { GRANT_MQ_USERNAME: ADMIN.username, GRANT_MQ_PASSWORD: ADMIN.password };
  const options = { cwd: server.repo.root, env: { ...env, ...admin } };
  await mustRun(process.execPath, [CLI, "grant", "s", "--apply"], options);
  const total = Object.values(QUEUES).reduce((sum, [, length]) => sum + length, 0);
  await until(async () => {
    const { ready, unacked, queues_without_statistics } = await server.call("rmq_overview");
    return unacked === LENGTHS[2] && ready + unacked === total && !queues_without_statistics;
  });
});
afterAll(() => {
  consumer.destroy();
  return rabbit.stop();
});

it("lists and describes queues of each type as rabbitmqctl does", async () => {
  const columns =
    "name type state messages_ready messages_unacknowledged consumers policy arguments";
  const native = await rabbitmqctl("list_queues", columns);
  expect(native).toHaveLength(Object.keys(QUEUES).length);

  const { queues } = await server.call("rmq_list_queues");
  expect(queues).toHaveLength(native.length);
  for (const { name, type, state, policy, ...row } of native) {
    const counts = { ready: row.messages_ready, unacked: row.messages_unacknowledged };
    const expected = { name, type, state, ...counts, consumers: row.consumers };
    expect(queues).toContainEqual(expect.objectContaining(expected));
    const detail = await server.call("rmq_get_queue", { queue: name });
    expect([detail.policy ?? "", detail.arguments]).toEqual([policy, tableOf(row.arguments)]);
  }
});

it("lists bindings as rabbitmqctl does", async () => {
  const bind = (path, body) => rabbit.admin("POST", `/bindings/%2F/e/${path}`, body);
  await bind("amq.topic/q/priority", { routing_key: "é.*.#" });
  await bind("amq.topic/e/amq.fanout", { routing_key: "" });
  await bind("amq.match/q/stream", { arguments: { "x-match": "any", size: 2 ** 40 } });
  const columns = "source_name destination_kind destination_name routing_key arguments";
  const expected = (await rabbitmqctl("list_bindings", columns))
    .filter((row) => row.source_name !== "")
    .map((row) => ({
      vhost: "/",
      exchange: row.source_name,
      [`to_${row.destination_kind}`]: row.destination_name,
      routing_key: row.routing_key,
      ...(row.arguments.length > 0 && { arguments: tableOf(row.arguments) }),
    }));
  const { bindings } = await server.call("rmq_list_bindings");
  expect([bindings.length, bindings]).toEqual([3, expect.arrayContaining(expected)]);
});

it("publishes and peeks at the bytes and headers that the broker holds", async () => {
  const headers = { n: 2 ** 40, x: 1.5, yes: true, é: "😀", list: [1, "a"], table: { a: {} } };
  const payloads = [
    ...["", "\ufeffé😀", "a\r\nb\0"],
    ...sample(fc.string({ unit: "grapheme" }), 8),
    ...sample(fc.uint8Array(), 8),
  ].map((each) => Buffer.from(each).toString("base64"));
  for (const payload of payloads) {
    await server.call("rmq_publish", { queue: "bytes", payload, encoding: "base64", headers });
  }
  const { messages } = await peek("bytes", { limit: 50 });
  const held = await drain("bytes", "base64");
  expect(payloadsOf(held)).toEqual(payloads);
  expect(
    payloadsOf(messages).map((each) => each.base64 ?? Buffer.from(each).toString("base64")),
  ).toEqual(payloads);
  for (const { properties } of [...held, ...messages]) expect(properties.headers).toEqual(headers);
});

it("fails when a full queue rejects a message", async () => {
  const { error, next } = await server.fail("rmq_publish", { queue: "full", payload: "x" });
  expect([error, next]).toEqual([
    expect.stringContaining("rejected"),
    expect.not.stringContaining("may"),
  ]);
  expect(payloadsOf(await drain("full"))).toEqual(["0"]);
});

describe("a peek", () => {
  it.each(["classic", "limited", "short", "short by policy"])(
    "keeps the order of the queue %s",
    async (queue) => {
      for (const limit of [5, 2, ...sample(fc.integer({ min: 1, max: 9 }), 4)]) {
        const { messages, not_shown, reordered } = await peek(queue, { limit });
        expect([payloadsOf(messages), not_shown, reordered]).toEqual([
          numbers(limit),
          12 - limit,
          undefined,
        ]);
      }
      expect(payloadsOf(await drain(queue))).toEqual(numbers(12));
    },
  );

  it("reorders a long queue with no delivery limit only when allowed, and says so", async () => {
    const { next } = await server.fail("rmq_peek_messages", { queue: "long" });
    expect(next).toContain("allow_reorder");
    expect((await peek("long", { limit: 2, allow_reorder: true })).reordered).toContain("back");
    expect(payloadsOf(await drain("long"))).toEqual([...numbers(35).slice(2), "0", "1"]);
  });

  it("says when it takes a message past the delivery limit", async () => {
    expect(await peek("fragile", { limit: 1 })).not.toHaveProperty("dropped");
    expect(await peek("fragile", { limit: 1 })).toMatchObject({
      delivery_limit: 1,
      dropped: expect.stringMatching(/^1 /),
    });
    expect(payloadsOf(await drain("fragile"))).toEqual(["1"]);
  });
});
