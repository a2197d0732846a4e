import { defineTool, PAGING, page } from "gen-stack/runtime";
import { rabbitmq } from "./client.ts";
import { pageConsumers, readBindings, readExchanges, readQueue, readQueues } from "./listings.ts";
import { publish, purge } from "./messages.ts";
import { readOverview } from "./overview.ts";
import { peek } from "./peek.ts";
import { showBinding, showExchange, showQueue, showQueueDetail } from "./replies.ts";

const IN_VHOST = {
  type: "string",
  scope: { kind: "vhost", optional: true },
  minLength: 1,
  description: "Only this virtual host. Default: all in reach.",
} as const;

const QUEUE = {
  queue: {
    type: "string",
    scope: { kind: "queue", within: "vhost" },
    minLength: 1,
    description: "The queue's name.",
  },
  vhost: {
    type: "string",
    minLength: 1,
    description: "The virtual host. Default: the linked one, or /.",
  },
} as const;

const SEARCH = {
  type: "string",
  description: "Only names that contain this, in any case.",
} as const;

function named<Item extends { name: string }>(items: Item[], search = ""): Item[] {
  return items.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
}

export const rmqOverview = defineTool(rabbitmq, {
  name: "rmq_overview",
  title: "Summarise RabbitMQ",
  description:
    "Gives the version and the totals of queues, waiting messages and consumers, and where the " +
    "link covers the whole broker, each node's memory and disk alarms. Start here.",
  access: "read",
  unscoped: "The handler withholds what lies outside a confined link.",
  input: {},
  handler: (_input, call) => readOverview(call),
});

export const rmqListQueues = defineTool(rabbitmq, {
  name: "rmq_list_queues",
  title: "List RabbitMQ queues",
  description:
    "Lists queues, the longest first, with ready and unacknowledged messages, consumers and " +
    "rates. Use it to find a backlog. Counts lag by a few seconds, and null means not yet known.",
  access: "read",
  input: {
    vhost: IN_VHOST,
    search: SEARCH,
    order: {
      type: "string",
      enum: ["longest", "name"],
      description: "By name, pages stay in step while the queues change.",
    },
    ...PAGING,
  },
  async handler(input, call) {
    const queues = named(await readQueues(call, input.vhost), input.search);
    if (input.order !== "name")
      queues.sort((a, b) => (b.messages_ready ?? 0) - (a.messages_ready ?? 0));
    return page("queues", queues.map(showQueue), input, call.limits);
  },
});

export const rmqGetQueue = defineTool(rabbitmq, {
  name: "rmq_get_queue",
  title: "Describe a RabbitMQ queue",
  description:
    "Gives one queue's counts, rates, size, replicas, arguments and policy, such as its TTL and " +
    "dead-letter exchange. Use it to learn why a queue grows or loses messages.",
  access: "read",
  input: QUEUE,
  required: ["queue"],
  handler: async (input, call) => showQueueDetail(await readQueue(call, input)),
});

export const rmqListExchanges = defineTool(rabbitmq, {
  name: "rmq_list_exchanges",
  title: "List RabbitMQ exchanges",
  description:
    "Lists exchanges with their type and rates. More in than out means that messages match no " +
    "binding. For a linked queue, only the exchanges bound to it are shown.",
  access: "read",
  input: { vhost: IN_VHOST, search: SEARCH, ...PAGING },
  async handler(input, call) {
    const exchanges = named(await readExchanges(call, input.vhost), input.search);
    return page("exchanges", exchanges.map(showExchange), input, call.limits);
  },
});

export const rmqListBindings = defineTool(rabbitmq, {
  name: "rmq_list_bindings",
  title: "List RabbitMQ bindings",
  description:
    "Lists which exchange routes which key to which queue or exchange. Use it to trace where a " +
    "message goes. The default exchange, which reaches each queue by its name, is left out.",
  access: "read",
  input: {
    vhost: IN_VHOST,
    exchange: { type: "string", description: "Only from this exchange." },
    queue: { type: "string", description: "Only to this queue." },
    ...PAGING,
  },
  async handler({ exchange, queue, ...input }, call) {
    const bindings = (await readBindings(call, input.vhost))
      .filter(({ source }) => !exchange || source === exchange)
      .filter(
        (each) => !queue || (each.destination_type === "queue" && each.destination === queue),
      );
    return page("bindings", bindings.map(showBinding), input, call.limits);
  },
});

export const rmqListConsumers = defineTool(rabbitmq, {
  name: "rmq_list_consumers",
  title: "List RabbitMQ consumers",
  description:
    "Lists who consumes from each queue, with the connection and the prefetch count. Use it when " +
    "messages wait, or stay unacknowledged.",
  access: "read",
  input: {
    vhost: IN_VHOST,
    queue: { type: "string", minLength: 1, description: "Only this queue." },
    ...PAGING,
  },
  handler: (input, call) => pageConsumers(call, input),
});

export const rmqPeekMessages = defineTool(rabbitmq, {
  name: "rmq_peek_messages",
  title: "Peek at a RabbitMQ queue's messages",
  description:
    "Takes the first messages of a queue, shows them and puts them back. They are then marked " +
    "as redelivered, and on a quorum queue each peek counts towards the delivery limit, past " +
    "which a message is dropped or dead-lettered. Use it sparingly. It cannot read a stream.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: {
    ...QUEUE,
    limit: { type: "integer", minimum: 1, maximum: 50, description: "Default: 5." },
    allow_reorder: {
      type: "boolean",
      description:
        "Take only limit messages from a quorum queue, even if that changes their order. " +
        "Otherwise more are taken where that keeps the order, or the peek is refused.",
    },
  },
  required: ["queue"],
  handler: (input, call) => peek(call, input),
});

export const rmqPublish = defineTool(rabbitmq, {
  name: "rmq_publish",
  title: "Publish a RabbitMQ message",
  description:
    "Publishes one persistent message, either straight to a queue or to an exchange with a " +
    "routing key, and says whether any queue took it. Consumers act on it at once.",
  access: "write",
  destructive: false,
  idempotent: false,
  unscoped: "With exchange in place of queue, the handler requires the whole virtual host.",
  input: {
    ...QUEUE,
    queue: { ...QUEUE.queue, scope: { kind: "queue", within: "vhost", optional: true } },
    exchange: { type: "string", description: "Instead of queue." },
    routing_key: { type: "string", description: "With exchange." },
    payload: { type: "string" },
    encoding: { type: "string", enum: ["text", "base64"], description: "Default: text." },
    headers: { type: "object" },
    content_type: { type: "string" },
    correlation_id: { type: "string" },
    message_id: { type: "string" },
  },
  required: ["payload"],
  handler: (input, call) => publish(call, input),
});

export const rmqPurgeQueue = defineTool(rabbitmq, {
  name: "rmq_purge_queue",
  title: "Purge a RabbitMQ queue",
  description:
    "Deletes every ready message in a queue, for good. Messages that await an acknowledgement " +
    "stay. Check the queue's length first.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: QUEUE,
  required: ["queue"],
  handler: (input, call) => purge(call, input),
});
