import type { TopicMetadata } from "kafkajs/src/broker/index.js";
import type { Cluster } from "./cluster.ts";
import { EARLIEST, LATEST, offsetsAt, shown } from "./offsets.ts";
import { inReach, type KafkaCall } from "./session.ts";

const TOPIC_RESOURCE = 2;
const SET_ON_THE_TOPIC = 1;
const ALWAYS_SHOWN = /^(cleanup\.policy|retention\.(ms|bytes)|min\.insync\.replicas)$/;

export async function topicsInReach(call: KafkaCall, cluster: Cluster): Promise<TopicMetadata[]> {
  return (await cluster.metadata([])).topics.filter(({ topic }) => inReach(call, topic));
}

export function summarize(metadata: TopicMetadata): object {
  const { topic, isInternal, topicErrorCode, partitionMetadata: all } = metadata;
  const behind = all.filter(({ replicas, isr }) => isr.length < replicas.length).length;
  const offline = all.filter(({ leader }) => leader < 0).length;
  return {
    name: topic,
    partition_count: all.length,
    replication_factor: all[0]?.replicas.length,
    ...(topicErrorCode !== 0 && { unavailable: `Kafka error code ${topicErrorCode}` }),
    ...(isInternal && { internal: true }),
    ...(behind > 0 && { under_replicated: behind }),
    ...(offline > 0 && { offline }),
  };
}

export async function describePartitions(
  cluster: Cluster,
  topic: TopicMetadata,
): Promise<object[]> {
  const first = await offsetsAt(cluster, topic, EARLIEST);
  const end = await offsetsAt(cluster, topic, LATEST);
  return topic.partitionMetadata.map(({ partitionId: partition, leader, replicas, isr }) => ({
    partition,
    leader: leader < 0 ? null : leader,
    replicas,
    in_sync: isr,
    first_offset: shown(first.get(partition)),
    end_offset: shown(end.get(partition)),
  }));
}

/**
 * Reading a topic's config needs a separate right, so the rest of the description works without it.
 */
export async function describeConfig(cluster: Cluster, name: string): Promise<object> {
  try {
    const broker = await cluster.seed();
    const reply = await broker.describeConfigs({ resources: [{ type: TOPIC_RESOURCE, name }] });
    const entries = (reply.resources[0]?.configEntries ?? [])
      .filter(
        (each) => each.configSource === SET_ON_THE_TOPIC || ALWAYS_SHOWN.test(each.configName),
      )
      .map(({ configName, configValue }) => [configName, configValue]);
    return { config: Object.fromEntries(entries) };
  } catch (error) {
    return { config_unavailable: error instanceof Error ? error.message : String(error) };
  }
}
