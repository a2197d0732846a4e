import type { TopicMetadata } from "kafkajs/src/broker/index.js";
import { inReach, type KafkaCall, reading } from "./session.ts";
import { topicsInReach } from "./topics.ts";

export function probe(call: KafkaCall): Promise<string> {
  return reading(call, async (cluster) => {
    const linked = call.reach.names("topic");
    for (const name of linked) await cluster.topic(name);
    const { length } = (await cluster.metadata(linked)).brokers;
    return `Kafka with ${length} ${length === 1 ? "broker" : "brokers"}`;
  });
}

async function ownTopics(call: KafkaCall): Promise<TopicMetadata[]> {
  const topics = await reading(call, (cluster) => topicsInReach(call, cluster));
  return topics.filter(({ isInternal }) => !isInternal);
}

export async function inventory(call: KafkaCall): Promise<Record<string, string[]>> {
  return { topic: (await ownTopics(call)).map(({ topic }) => topic) };
}

export async function schema(call: KafkaCall): Promise<string[]> {
  const topics = await ownTopics(call);
  return topics.map(
    ({ topic, partitionMetadata }) => `${topic} (partitions: ${partitionMetadata.length})`,
  );
}

/** Does not read the account's ACLs, since that would itself need an extra right. */
export async function excessRights(call: KafkaCall): Promise<string[]> {
  const { topics } = await reading(call, (cluster) => cluster.metadata([]));
  const { length } = topics.filter(({ topic, isInternal }) => !isInternal && !inReach(call, topic));
  return length > 0 ? [`The account can see unlinked topics (${length}).`] : [];
}
