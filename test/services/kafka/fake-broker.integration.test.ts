import { beforeAll, expect, it } from "vitest";
import { kafka } from "../../../templates/services/kafka/client.ts";
import { startFakeKafka } from "../../support/backends/kafka.ts";
import { startScram } from "../../support/backends/scram.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { mustRun } from "../../support/repo.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { render } from "../../support/stacks.ts";
import { kafkaStack } from "./stack.ts";

const compacted = [
  { offset: 5, ms: 1000, value: "a" },
  { offset: 900, ms: 3000, value: "c" },
];
const transactional = [
  { offset: 0, ms: 2000, value: "b", producer: 7 },
  { offset: 1, producer: 7, marker: "commit" },
  { offset: 2, ms: 2500, value: "aborted", producer: 7 },
  { offset: 3, producer: 7, marker: "abort", began: 2 },
  { offset: 4, ms: 4000, value: "d", producer: 7 },
  { offset: 5, producer: 7, marker: "commit" },
];
const cluster = {
  password: AWKWARD_PASSWORD,
  topics: { orders: [compacted, transactional, null], payroll: [[]], __consumer_offsets: [[]] },
  groups: {
    both: { state: "Empty", offsets: { orders: [900, 2], payroll: [0] } },
    fresh: { state: "Stable", members: [["orders"], ["payroll"]] },
    hr: { state: "Empty", offsets: { payroll: [0] } },
    modern: { state: "Dead", offsets: { orders: [5] } },
    app: { type: "streams", state: "Dead", offsets: { orders: [5], deleted: [1] } },
    jobs: { type: "share", state: "Dead" },
    workers: { type: "connect" },
  },
};
const LOGIN = {
  username: "agent",
  password: "${BUS_PASSWORD}",
  ca_cert: "${CA:-}",
};
let env;
let fake;
let server;
const values = ({ messages }) => messages.map(({ value }) => value).join("");

beforeAll(async () => {
  fake = await startFakeKafka(cluster);
  env = { PORT: `${fake.port}`, BUS_PASSWORD: AWKWARD_PASSWORD };
  const links = [{ to: "bus/orders", access: "write" }];
  server = await startStack(kafkaStack(links, LOGIN, { timeout_seconds: 3 }), env);
});

it("lists and describes a topic with an offline partition", async () => {
  expect((await server.call("kafka_list_topics")).topics).toEqual([
    { name: "orders", partition_count: 3, replication_factor: 1, under_replicated: 1, offline: 1 },
  ]);
  const { config, partitions } = await server.call("kafka_describe_topic");
  expect(config).toEqual({ "retention.ms": "604800000", "segment.ms": "1000" });
  expect(partitions).toMatchObject([
    { leader: 1, first_offset: 5, end_offset: 901 },
    { end_offset: 6 },
    { leader: null, in_sync: [], end_offset: null },
  ]);
});

it("shows only the groups that read a topic in scope, and only that topic", async () => {
  expect((await server.call("kafka_list_consumer_groups")).groups).toEqual([
    { name: "app", type: "streams", state: "Unknown", topics: ["orders"] },
    { name: "both", state: "Empty", members: 0, topics: ["orders"] },
    { name: "fresh", state: "Stable", members: 2, topics: ["orders"] },
    { name: "modern", state: "Unknown", topics: ["orders"] },
  ]);
});

it("lists groups of every type that reads topics, and says what it cannot tell", async () => {
  expect((await server.call("kafka_list_consumer_groups")).left_out).toContain("Share groups");
  const whole = await startStack(kafkaStack(["bus"], LOGIN), env);
  const { groups, left_out } = await whole.call("kafka_list_consumer_groups");
  expect([groups.map(({ name }) => name), left_out]).toEqual([
    ["app", "both", "fresh", "hr", "jobs", "modern"],
    undefined,
  ]);
  expect(groups[4]).toMatchObject({
    type: "share",
    note: expect.stringContaining("cannot be read"),
  });
  expect(await whole.call("kafka_consumer_lag", { group: "app" })).toMatchObject({
    total_lag: 896,
    topics_not_counted: ["deleted"],
  });
});

it("names a wrong password through the bundle", async () => {
  const client = await openClient(server, { ...env, BUS_PASSWORD: "wrong-password" });
  expect((await client.fail("kafka_list_topics")).next).toContain("password");
});

it("gives the lag in scope, worst first, and says what it could not count", async () => {
  expect(await server.call("kafka_consumer_lag", { group: "both" })).toMatchObject({
    total_lag: 5,
    partitions_not_counted: 1,
    partitions: [
      { topic: "orders", partition: 1, committed_offset: 2, end_offset: 6, lag: 4 },
      { partition: 0, lag: 1 },
      { partition: 2, lag: null },
    ],
  });
  const { error } = await server.fail("kafka_consumer_lag", { group: "hr" });
  expect(error).toBe("The group hr has committed nothing on the topics in reach.");
});

it("peeks across gaps, past aborted messages and markers, with no request about a group", async () => {
  fake.requests.length = 0;
  const result = await server.call("kafka_peek_messages");
  expect([values(result), result.offline_partitions_not_read]).toEqual(["dcba", [2]]);
  expect(values(await server.call("kafka_peek_messages", { partition: 0, limit: 2 }))).toBe("ca");
  expect(fake.requests.filter((name) => /Group|Coordinator|Commit/.test(name))).toEqual([]);
});

it("peeks from a time, and says where each partition goes on", async () => {
  const result = await server.call("kafka_peek_messages", { since: "2", limit: 2 });
  expect([values(result), result.next_offsets]).toEqual(["bc", { 0: 901, 1: 1 }]);
  expect(result.messages[0].time).toBe("1970-01-01T00:00:02Z");
  expect((await server.call("kafka_peek_messages", { since: "now" })).messages).toEqual([]);
});

it.each([
  ["describe_topic", {}],
  ["list_consumer_groups", {}],
  ["consumer_lag", { group: "hr" }],
  ["peek_messages", {}],
  ["produce", { value: "x" }],
])("refuses %s on another topic before any request", async (tool, input) => {
  fake.requests.length = 0;
  const { error } = await server.fail(`kafka_${tool}`, { ...input, topic: "payroll" });
  expect([error, fake.requests]).toEqual([expect.stringContaining("no access"), []]);
});

it.each([
  ["a lost connection", ({ socket }) => void socket.end(), "may or may not"],
  ["a change of leader", () => 6, "may or may not"],
  ["a time-out", () => undefined, "may or may not"],
  ["a message that is too large", () => 10, "smaller message"],
])("produces once and hangs up after %s", async (_, onProduce, advice) => {
  Object.assign(fake, { onProduce }).requests.length = 0;
  const failure = await server.fail("kafka_produce", { value: "x", partition: 0 });
  expect(failure).toMatchObject({ retry: false, next: expect.stringContaining(advice) });
  await expect.poll(() => fake.sockets.size).toBe(0);
  expect(fake.requests.filter((name) => name === "Produce")).toHaveLength(1);
});

it("inspects only the linked topics", async () => {
  const stack = kafkaStack(["bus/payroll"], LOGIN);
  expect(await inspect(kafka, "probe", stack, env)).toBe("Kafka with 1 broker");
  expect(await inspect(kafka, "schema", stack, env)).toEqual(["payroll (partitions: 1)"]);
  expect(await inspect(kafka, "excessRights", stack, env)).toEqual([
    "The account can see unlinked topics (1).",
  ]);
  expect(await inspect(kafka, "inventory", kafkaStack(["bus"], LOGIN), env)).toEqual({
    topic: ["orders", "payroll"],
  });
});

it.each(["plain", "scram-sha-256", "scram-sha-512"])("logs in with %s", async (sasl_mechanism) => {
  const stack = kafkaStack(["bus"], { ...LOGIN, sasl_mechanism });
  expect(await inspect(kafka, "probe", stack, env)).toBe("Kafka with 1 broker");
  const wrong = inspect(kafka, "probe", stack, { ...env, BUS_PASSWORD: "wrong-password" });
  await expect(wrong).rejects.toMatchObject({ next: expect.stringContaining("password") });
});

it("has a fake whose SCRAM gives the exchange in RFC 7677", () => {
  const server = { nonce: "%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0", salt: "W22ZaJ0SNY7soEsUEjb6gQ==" };
  const { finish } = startScram("sha256", "n,,n=user,r=rOprNGfwEbeRWgbNEkqO", server);
  const proof = "dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=";
  expect(finish(`c=biws,r=rOprNGfwEbeRWgbNEkqO${server.nonce},p=${proof}`, "pencil")).toBe(
    "v=6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=",
  );
});

it("names a wrong mechanism, and outlives a restart", async () => {
  const offered = fake.mechanisms.splice(1);
  const { error } = await server.fail("kafka_list_topics");
  fake.mechanisms.push(...offered);
  expect(error).toContain("SASL mechanism");
  await fake.restart();
  expect((await server.call("kafka_list_topics")).total).toBe(1);
});

it("verifies the broker against a private CA", async () => {
  const [own, other] = await Promise.all([createCertificates(), createCertificates()]);
  const { port } = await startFakeKafka({ ...cluster, tls: own.server });
  const open = (ca) => openClient(server, { ...env, PORT: `${port}`, CA: ca.cert });
  const [client, stranger] = await Promise.all([open(own.ca), open(other.ca)]);
  expect(values(await client.call("kafka_peek_messages"))).toBe("dcba");
  expect((await stranger.fail("kafka_list_topics")).error).toContain("TLS with bus failed");
});

it("grants each link's operations, and denies what a narrower link withholds", async () => {
  const links = [
    { to: "bus", access: "write" },
    { to: "bus/payroll", deny: ["kafka_peek_*"] },
  ];
  const script = render(kafkaStack(links, LOGIN))["grants/bus.sh"];
  const output = await mustRun("sh", ["-s", "echo"], { input: script });
  expect(output.replace(/--add --force |--operation |-principal User:agent/g, "")).toBe(
    [
      "--allow Describe DescribeConfigs Read Write --topic *",
      "--allow Describe DescribeConfigs --topic=payroll",
      "--deny Read --topic=payroll",
      "--deny Write --topic=payroll",
      "--allow Describe DescribeConfigs Read Write --topic=orders",
      "--allow Describe --group *\n",
    ].join("\n"),
  );
});
