import { type Call, invalidInput } from "gen-stack/runtime";
import type { PartitionMetadata } from "kafkajs";
import type { TopicMetadata } from "kafkajs/src/broker/index.js";
import type { Cluster } from "./cluster.ts";

export interface Kafka {
  run<T>(call: Call, writes: boolean, work: (cluster: Cluster) => Promise<T>): Promise<T>;
}

export type KafkaCall = Call<Kafka>;

/** Kafka's internal topics, which reveal the name of every topic and group. */
const INTERNAL = /^__(consumer_offsets|transaction_state|share_group_state)$/;

export function inReach({ reach }: KafkaCall, topic: string): boolean {
  if (reach.confined && INTERNAL.test(topic)) return reach.names("topic").includes(topic);
  return reach.allows("topic", topic);
}

export function chooseTopic(call: KafkaCall, name: string | undefined): string {
  const topic = call.reach.choose("topic", name);
  if (inReach(call, topic)) return topic;
  throw invalidInput(`${topic} covers every topic, and this link is confined.`, "List the topics.");
}

export function reading<T>(call: KafkaCall, work: (cluster: Cluster) => Promise<T>): Promise<T> {
  return call.client.run(call, false, work);
}

export function partitionOf(topic: TopicMetadata, id: number): PartitionMetadata {
  const partition = topic.partitionMetadata.find(({ partitionId }) => partitionId === id);
  if (partition) return partition;
  const last = topic.partitionMetadata.length - 1;
  throw invalidInput(`${topic.topic} has no partition ${id}.`, `Use one from 0 to ${last}.`);
}
