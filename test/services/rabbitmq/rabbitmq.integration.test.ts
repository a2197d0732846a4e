import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { rabbitmq as service } from "../../../templates/services/rabbitmq/client.ts";
import { until } from "../../support/backends/process.ts";
import { ADMIN, startRabbitmq } from "../../support/backends/rabbitmq.ts";
import { createCertificates } from "../../support/certificates.ts";
import { inspect } from "../../support/inspect.ts";
import { AWKWARD_PASSWORD, openClient, startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

const ODD = "it's a/b.c é?#";
const QUEUES = { "/": ["jobs", ODD, "private"], shop: ["orders", "audit", "mail"], hr: ["pay"] };
const write = (to) => ({ to, access: "write" });
const LINKS = [write("mq/odd"), "mq/jobs", write("mq/shop"), "mq/audit"];
/** The least that LINKS needs, by virtual host. */
const PERMISSIONS = {
  "/": { read: "^it's ", write: "^amq\\.default$" },
  shop: { read: "^(?!audit$)", write: ".*" },
};

let rabbit;
let env;
let adminEnv;
let server;
let unconfined;
let asAdmin;

function stack(links) {
  const queue = (attributes) => ({ type: "queue", attributes });
  const mq = {
    type: "rabbitmq",
    attributes: {
      url: rabbit.url,
      username: "${ACCOUNT}",
      password: "${PASSWORD}",
      ca_cert: "${CA:-}",
    },
    sub_components: {
      shop: { type: "vhost" },
      jobs: queue({}),
      odd: queue({ name: ODD }),
      audit: queue({ vhost: "shop" }),
    },
  };
  return { components: { mq }, links: fromMcp(...links) };
}

const names = (rows) => rows.map(({ name }) => name);

beforeAll(async () => {
  const { ca, server: certificate } = await createCertificates();
  rabbit = await startRabbitmq(certificate);
  const bind = (vhost, source, destination) => ({
    ...{ vhost, source, destination, destination_type: "queue" },
    ...{ routing_key: destination, arguments: {} },
  });
  const all = { configure: ".*", write: ".*", read: ".*" };
  await rabbit.admin("POST", "/definitions", {
    vhosts: [{ name: "shop" }, { name: "hr" }],
    permissions: ["shop", "hr"].map((vhost) => ({ vhost, user: ADMIN.username, ...all })),
    queues: Object.entries(QUEUES).flatMap(([vhost, queues]) =>
      queues.map((name) => ({
        ...{ vhost, name, durable: true, auto_delete: false },
        arguments: name === "orders" ? { "x-queue-type": "quorum" } : {},
      })),
    ),
    bindings: [
      bind("/", "amq.topic", "jobs"),
      bind("/", "amq.direct", "private"),
      bind("hr", "amq.direct", "pay"),
    ],
  });
  await rabbit.admin("PUT", "/users/agent", { password: AWKWARD_PASSWORD, tags: "management" });
  for (const [vhost, patterns] of Object.entries(PERMISSIONS)) {
    const path = `/permissions/${encodeURIComponent(vhost)}/agent`;
    await rabbit.admin("PUT", path, { configure: "^$", ...patterns });
  }
  env = { ACCOUNT: "agent", PASSWORD: AWKWARD_PASSWORD, CA: ca.cert };
  adminEnv = { ...env, ACCOUNT: ADMIN.username, PASSWORD: ADMIN.password };
  server = await startStack(stack(LINKS), env);
  asAdmin = await openClient(server, adminEnv);
  unconfined = await startStack(stack([write("mq")]), adminEnv);
  await until(async () => !(await unconfined.text("rmq_overview")).includes("without_statistics"));
});
afterAll(() => rabbit.stop());

describe.each([
  ["a narrow account", () => server],
  ["an administrator's account", () => asAdmin],
])("a confined link with %s", (_, client) => {
  it("lists only what is linked", async () => {
    const { queues } = await client().call("rmq_list_queues", { order: "name" });
    expect(names(queues)).toEqual([ODD, "jobs", "audit", "mail", "orders"]);
    expect(names((await client().call("rmq_list_exchanges", { vhost: "/" })).exchanges)).toEqual([
      "amq.topic",
    ]);
    expect((await client().call("rmq_list_bindings")).bindings).toEqual([
      { vhost: "/", exchange: "amq.topic", to_queue: "jobs", routing_key: "jobs" },
    ]);
    const overview = await client().call("rmq_overview");
    expect([overview.queues, overview.nodes, overview.cluster]).toEqual([5, undefined, undefined]);
  });

  it.each([
    ["rmq_list_queues", { vhost: "hr" }],
    ["rmq_get_queue", { vhost: "/", queue: "private" }],
    ["rmq_list_consumers", { vhost: "hr", queue: "pay" }],
    ["rmq_peek_messages", { vhost: "/", queue: "jobs" }],
    ["rmq_purge_queue", { vhost: "shop", queue: "audit" }],
    ["rmq_publish", { vhost: "/", exchange: "amq.default", routing_key: "private", payload: "" }],
    ["rmq_publish", { vhost: "/", exchange: "amq.direct", routing_key: "private", payload: "" }],
    ["rmq_publish", { vhost: "shop", exchange: "amq.direct", payload: "" }],
    ["rmq_publish", { vhost: "/", queue: ODD, headers: { BCC: ["private"] }, payload: "" }],
  ])("refuses %s with %j", async (tool, input) => {
    expect((await client().fail(tool, input)).error).toMatch(
      /no access|outside the link|other queues/,
    );
  });
});

it("publishes, peeks without taking, and purges", async () => {
  const queue = { vhost: "/", queue: ODD };
  const first = { ...queue, payload: "é", headers: { a: 1 }, content_type: "text/plain" };
  expect(await server.call("rmq_publish", first)).toEqual({ routed: true });
  await server.call("rmq_publish", { ...queue, payload: "//4=", encoding: "base64" });
  expect(await server.call("rmq_peek_messages", { ...queue, limit: 1 })).toMatchObject({
    messages: [{ payload: "é", redelivered: false, properties: { headers: { a: 1 } } }],
    not_shown: 1,
  });
  await expect.poll(() => server.call("rmq_get_queue", queue)).toMatchObject({ ready: 2 });
  const { queues } = await server.call("rmq_list_queues", { limit: 1 });
  expect(names(queues)).toEqual([ODD]);
  expect((await server.call("rmq_peek_messages", queue)).messages).toMatchObject([
    { payload: "é", redelivered: true },
    { payload: { base64: "//4=" } },
  ]);
  await server.call("rmq_purge_queue", queue);
  expect((await server.call("rmq_peek_messages", queue)).messages).toEqual([]);
});

it("cuts a large payload of a quorum queue at a character, and says so", async () => {
  await server.call("rmq_publish", { queue: "orders", payload: "€".repeat(30_000) });
  const { messages } = await server.call("rmq_peek_messages", { queue: "orders" });
  expect(messages).toMatchObject([
    { payload: expect.stringMatching(/^€{2000,}$/), cut: expect.stringContaining("90000 bytes") },
  ]);
  expect(await server.call("rmq_get_queue", { queue: "orders" })).toMatchObject({ type: "quorum" });
});

it("publishes through an exchange, and says when no queue took the message", async () => {
  const message = { vhost: "hr", exchange: "amq.direct", payload: "a" };
  expect((await unconfined.call("rmq_publish", { ...message, routing_key: "pay" })).routed).toBe(
    true,
  );
  expect((await unconfined.call("rmq_publish", message)).note).toContain("dropped");
});

it("refuses a queue's name with a line break", async () => {
  const { error } = await server.fail("rmq_purge_queue", { vhost: "shop", queue: "audit\n" });
  expect(error).toContain("line break");
});

it("fails to peek at a stream, rather than show it as empty", async () => {
  const stream = { durable: true, arguments: { "x-queue-type": "stream" } };
  await rabbit.admin("PUT", "/queues/hr/events", stream);
  const failure = await unconfined.fail("rmq_peek_messages", { vhost: "hr", queue: "events" });
  await rabbit.admin("DELETE", "/queues/hr/events");
  expect(failure.error).toContain("stream");
});

it("pages through other accounts' consumers of linked queues", async () => {
  const sockets = [
    rabbit.consume("/", "private", "hidden"),
    rabbit.consume("/", "jobs", "a"),
    rabbit.consume("shop", "mail", "b"),
    rabbit.consume("shop", "mail", "c"),
  ];
  const consumer = (tag) => ({ tag: `T_${tag}`, user: ADMIN.username });
  await expect
    .poll(() => server.call("rmq_list_consumers", { limit: 2 }))
    .toMatchObject({ consumers: [consumer("a"), consumer("b")], total: 3, next_offset: 2 });
  await expect
    .poll(() => server.call("rmq_list_consumers", { offset: 2 }))
    .toMatchObject({ consumers: [consumer("c")], truncated: false });
  for (const socket of sockets) socket.destroy();
});

it("shows nodes and alarms to a link that covers the whole broker", async () => {
  expect(await unconfined.call("rmq_overview")).toMatchObject({
    queues: 7,
    nodes: [{ name: "test@localhost", running: true, mem_alarm: false }],
  });
});

it.each([
  ["rmq_purge_queue", { queue: "jobs" }],
  ["rmq_peek_messages", { vhost: "shop", queue: "audit" }],
  ["rmq_publish", { exchange: "amq.topic", payload: "" }],
  ["rmq_list_queues", { vhost: "hr" }],
])("explains the broker's refusal of a narrow account's %s with %j", async (tool, input) => {
  const client = await openClient(unconfined, env);
  expect((await client.fail(tool, input)).next).toContain("lacks this right");
});

it("inspects only what is linked", async () => {
  const run = (what, login = env) => inspect(service, what, stack(LINKS), login);
  expect(await run("probe")).toMatch(/^RabbitMQ \d/);
  expect(await run("inventory", adminEnv)).toEqual({
    vhost: ["shop"],
    queue: expect.arrayContaining(["jobs in /", "orders in shop"]),
  });
  expect(await run("schema")).toContain('exchange amq.topic in / routes "jobs" to queue jobs');
});

it.each([
  [{ PASSWORD: "wrong-one" }, "credentials"],
  [{ CA: "" }, "ca_cert"],
])("names the cause with %j", async (change, cause) => {
  const client = await openClient(server, { ...env, ...change });
  expect((await client.fail("rmq_overview")).next).toContain(cause);
});

it("recovers after a restart", async () => {
  await rabbit.broker.stop("SIGKILL");
  expect((await server.fail("rmq_overview")).error).toContain("mq is unreachable");
  await rabbit.broker.start();
  await expect.poll(() => server.text("rmq_overview")).toContain('"queues":5');
});

it("searches names in any case", async () => {
  expect(names((await server.call("rmq_list_queues", { search: "JOB" })).queues)).toEqual(["jobs"]);
});

it("asks a person before a write that could reach a queue linked with approve", async () => {
  const links = [write("mq/shop"), { to: "mq/jobs", access: "approve" }];
  const asks = await startStack(stack([...links, { to: "mq/audit", access: "approve" }]), adminEnv);
  const message = { vhost: "shop", exchange: "amq.direct", payload: "x" };
  expect((await asks.fail("rmq_publish", message)).error).toContain("approv");
  expect((await asks.fail("rmq_purge_queue", { queue: "audit" })).error).toContain("approv");
  expect((await asks.fail("rmq_purge_queue", { queue: "jobs" })).error).toContain("which vhost");
  expect((await asks.call("rmq_purge_queue", { queue: "mail" })).purged).toBe(true);
});
