import { defineTool, LIMIT, PAGING, page } from "gen-stack/runtime";
import { kafka } from "./client.ts";
import { consumerLag, listGroups } from "./groups.ts";
import { peek } from "./peek.ts";
import { produce } from "./produce.ts";
import { chooseTopic, reading } from "./session.ts";
import { describeConfig, describePartitions, summarize, topicsInReach } from "./topics.ts";

const TOPIC = {
  type: "string",
  scope: "topic",
  pattern: "^[A-Za-z0-9._-]{1,249}$",
  description: "The topic. May be left out when only one is linked.",
} as const;

const ONLY_TOPIC = {
  ...TOPIC,
  scope: { kind: "topic", optional: true },
  description: "Only this topic.",
} as const;

export const kafkaListTopics = defineTool(kafka, {
  name: "kafka_list_topics",
  title: "List Kafka topics",
  description:
    "Lists the topics that you may use, and flags those with offline or under-replicated " +
    "partitions. Start here.",
  access: "read",
  unscoped: "The handler lists only the topics in reach.",
  input: {
    search: { type: "string", description: "Only names that contain this, in any case." },
    ...PAGING,
  },
  async handler({ search = "", ...window }, call) {
    const topics = await reading(call, (cluster) => topicsInReach(call, cluster));
    const matches = topics.filter(({ topic }) =>
      topic.toLowerCase().includes(search.toLowerCase()),
    );
    return page("topics", matches.map(summarize), window, call.limits);
  },
});

export const kafkaDescribeTopic = defineTool(kafka, {
  name: "kafka_describe_topic",
  title: "Describe a Kafka topic",
  description:
    "Shows each partition's leader, replicas and offsets, the topic's retention, and the " +
    "settings that it overrides. end_offset is the offset of the next message.",
  access: "read",
  input: { topic: TOPIC, ...PAGING },
  async handler(input, call) {
    const name = chooseTopic(call, input.topic);
    return reading(call, async (cluster) => {
      const topic = await cluster.topic(name);
      const partitions = page(
        "partitions",
        await describePartitions(cluster, topic),
        input,
        call.limits,
      );
      return { ...summarize(topic), ...(await describeConfig(cluster, name)), ...partitions };
    });
  },
});

export const kafkaListConsumerGroups = defineTool(kafka, {
  name: "kafka_list_consumer_groups",
  title: "List Kafka consumer groups",
  description:
    "Lists consumer groups with their state, number of members and topics. Empty means that no " +
    "consumer is connected. Use it to find who reads a topic, then check that group's lag.",
  access: "read",
  input: { topic: ONLY_TOPIC, ...PAGING },
  async handler({ topic, ...window }, call) {
    if (topic !== undefined) chooseTopic(call, topic);
    const found = await reading(call, (cluster) => listGroups(call, cluster, topic));
    return { ...found, ...page("groups", found.groups, window, call.limits) };
  },
});

export const kafkaConsumerLag = defineTool(kafka, {
  name: "kafka_consumer_lag",
  title: "Show a Kafka consumer group's lag",
  description:
    "Shows how many offsets a group is behind on each partition, worst first. lag is null where " +
    "the group has committed nothing or the partition is offline. Call twice to see the trend.",
  access: "read",
  input: {
    group: { type: "string", minLength: 1, maxLength: 1000, description: "The name as listed." },
    topic: ONLY_TOPIC,
    ...PAGING,
  },
  required: ["group"],
  async handler({ group, topic, ...window }, call) {
    if (topic !== undefined) chooseTopic(call, topic);
    const lag = await reading(call, (cluster) => consumerLag(call, cluster, group, topic));
    return { ...lag, ...page("partitions", lag.partitions, window, call.limits) };
  },
});

export const kafkaPeekMessages = defineTool(kafka, {
  name: "kafka_peek_messages",
  title: "Read Kafka messages",
  description:
    "Shows a topic's newest messages, or those from a time or an offset on. It joins no group " +
    "and commits nothing, so consumers are not affected. Values are cut at 2 KB; with limit 1 " +
    "you get much more of one. Bytes that are not text come as base64.",
  access: "read",
  input: {
    topic: TOPIC,
    partition: { type: "integer", minimum: 0, description: "Only this partition." },
    offset: {
      anyOf: [
        { type: "integer", minimum: 0 },
        { type: "string", pattern: "^\\d{1,19}$" },
      ],
      description: "Start at this offset. Needs partition.",
    },
    since: {
      type: "string",
      description: "Start at this time: RFC 3339, Unix seconds or now-15m.",
    },
    limit: LIMIT,
  },
  async handler(input, call) {
    const topic = chooseTopic(call, input.topic);
    return reading(call, (cluster) => peek(call, cluster, { ...input, topic }));
  },
});

export const kafkaProduce = defineTool(kafka, {
  name: "kafka_produce",
  title: "Send a Kafka message",
  description:
    "Appends one message to an existing topic, and returns its partition and offset. Consumers " +
    "act on it at once, and it cannot be taken back. On a compacted topic it replaces its key's " +
    "earlier value.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: {
    topic: TOPIC,
    value: {
      anyOf: [{ type: "string" }, { type: "null" }],
      description: "The message, or null for a tombstone.",
    },
    key: { type: "string", description: "It decides the partition, as in the Java client." },
    headers: { type: "object", additionalProperties: { type: "string" } },
    partition: { type: "integer", minimum: 0, description: "This partition, whatever the key." },
    encoding: {
      type: "string",
      enum: ["text", "base64"],
      description: "Of key and value. Default: text.",
    },
  },
  required: ["value"],
  async handler(input, call) {
    return produce(call, { ...input, topic: chooseTopic(call, input.topic) });
  },
});
