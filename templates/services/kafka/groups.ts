import { invalidInput } from "gen-stack/runtime";
import type Broker from "kafkajs/src/broker/index.js";
import type { GroupDescription, TopicMetadata } from "kafkajs/src/broker/index.js";
import type { Cluster } from "./cluster.ts";
import { knownOffsets, LATEST, offsetsAt, shown } from "./offsets.ts";
import { inReach, type KafkaCall } from "./session.ts";

const GROUPS_AT_ONCE = 50;

interface Group {
  name: string;
  state: string;
  members?: number;
  topics: string[];
}

interface Lag {
  topic: string;
  partition: number;
  committed?: bigint;
  end?: bigint;
  lag?: bigint;
}

/** Under a confined link, only the groups that read a topic in reach, and only those topics. */
export async function listGroups(call: KafkaCall, cluster: Cluster): Promise<Group[]> {
  const found: Group[] = [];
  // Each broker knows only the groups that it coordinates.
  for (const node of (await cluster.metadata(call.reach.names("topic"))).brokers) {
    const broker = await cluster.broker(node);
    const ids = (await broker.listGroups()).groups
      .filter(({ protocolType }) => protocolType === "consumer" || protocolType === "")
      .map(({ groupId }) => groupId);
    while (ids.length > 0) {
      const { groups } = await broker.describeGroups({ groupIds: ids.splice(0, GROUPS_AT_ONCE) });
      found.push(...(await Promise.all(groups.map((group) => summarize(cluster, broker, group)))));
    }
  }
  return found
    .map((group) => ({ ...group, topics: group.topics.filter((topic) => inReach(call, topic)) }))
    .filter(({ topics }) => topics.length > 0 || !call.reach.confined)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function summarize(
  cluster: Cluster,
  broker: Broker,
  group: GroupDescription,
): Promise<Group> {
  const { groupId: name, state, members } = group;
  const assigned = members.flatMap((each) => [...cluster.assignment(each.memberAssignment).keys()]);
  const committed = await committedOffsets(broker, name);
  const topics = [...new Set([...assigned, ...committed.keys()])].sort();
  // This request cannot describe a group on Kafka 4's consumer protocol, and calls it dead.
  if (state === "Dead") return { name, state: "Unknown", topics };
  return { name, state, members: members.length, topics };
}

/** By topic and partition. With no topic given, on all that the group has read. */
async function committedOffsets(
  coordinator: Broker,
  groupId: string,
  only?: TopicMetadata,
): Promise<Map<string, Map<number, bigint>>> {
  const partitions = only?.partitionMetadata.map(({ partitionId }) => ({ partition: partitionId }));
  const topics = only && partitions ? [{ topic: only.topic, partitions }] : [];
  const { responses } = await coordinator.offsetFetch({ groupId, topics });
  const all = responses.map((each) => [each.topic, knownOffsets(each.partitions)] as const);
  return new Map(all.filter(([, offsets]) => offsets.size > 0));
}

/** Every partition of each topic on which the group has committed, furthest behind first. */
export async function consumerLag(
  call: KafkaCall,
  cluster: Cluster,
  groupId: string,
  topicName: string | undefined,
): Promise<{ total_lag: unknown; partitions_not_counted?: number; partitions: object[] }> {
  const seed = await cluster.seed();
  const { coordinator } = await seed.findGroupCoordinator({ groupId, coordinatorType: 0 });
  const only = topicName === undefined ? undefined : await cluster.topic(topicName);
  const offsets = await committedOffsets(await cluster.broker(coordinator), groupId, only);
  const names = [...offsets.keys()].filter((name) => inReach(call, name));
  if (names.length === 0) {
    throw invalidInput(
      `The group ${groupId} has committed nothing on ${topicName ?? "the topics in reach"}.`,
      "List the consumer groups to see which topics each one reads.",
    );
  }
  const rows: Lag[] = [];
  for (const topic of (await cluster.metadata(names)).topics) {
    const ends = await offsetsAt(cluster, topic, LATEST);
    for (const { partitionId: partition } of topic.partitionMetadata) {
      const committed = offsets.get(topic.topic)?.get(partition);
      const end = ends.get(partition);
      const lag = committed === undefined || end === undefined ? undefined : end - committed;
      rows.push({ topic: topic.topic, partition, committed, end, lag });
    }
  }
  const unknown = rows.filter(({ lag }) => lag === undefined).length;
  return {
    total_lag: shown(rows.reduce((sum, { lag = 0n }) => sum + (lag > 0n ? lag : 0n), 0n)),
    ...(unknown > 0 && { partitions_not_counted: unknown }),
    partitions: rows
      .sort((a, b) => Number((b.lag ?? 0n) - (a.lag ?? 0n)))
      .map(({ committed, end, lag, ...place }) => ({
        ...place,
        committed_offset: shown(committed),
        end_offset: shown(end),
        lag: shown(lag),
      })),
  };
}
