import { invalidInput } from "gen-stack/runtime";
import type Broker from "kafkajs/src/broker/index.js";
import type { GroupDescription, TopicMetadata } from "kafkajs/src/broker/index.js";
import type { Cluster } from "./cluster.ts";
import { knownOffsets, LATEST, offsetsAt, shown } from "./offsets.ts";
import { inReach, type KafkaCall } from "./session.ts";

const GROUPS_AT_ONCE = 50;
/** Kafka Connect's workers and Schema Registry form groups only to elect a leader. */
const READS_NO_TOPIC = ["connect", "sr"];
/** A group that only commits offsets has no protocol type. */
const PLAIN_CONSUMERS = ["consumer", ""];

interface Group {
  name: string;
  /** The protocol type, such as `streams`, unless it is that of plain consumers. */
  type?: string;
  state: string;
  members?: number;
  topics: string[];
  note?: string;
}

interface Lag {
  topic: string;
  partition: number;
  committed?: bigint;
  end?: bigint;
  lag?: bigint;
}

interface GroupLag {
  total_lag: unknown;
  partitions_not_counted?: number;
  topics_not_counted?: string[];
  partitions: object[];
}

/**
 * With a topic, or under a confined link, only the groups that are known to read a topic in reach.
 * A confined link also sees only those topics.
 */
export async function listGroups(
  call: KafkaCall,
  cluster: Cluster,
  only: string | undefined,
): Promise<{ groups: Group[]; left_out?: string }> {
  const found: Group[] = [];
  // Each broker knows only the groups that it coordinates.
  for (const node of (await cluster.metadata(call.reach.names("topic"))).brokers) {
    const broker = await cluster.broker(node);
    const types = new Map<string, string>();
    for (const { groupId, protocolType } of (await broker.listGroups()).groups) {
      if (protocolType === "share") found.push(shareGroup(groupId));
      else if (!READS_NO_TOPIC.includes(protocolType)) types.set(groupId, protocolType);
    }
    const ids = [...types.keys()];
    while (ids.length > 0) {
      const { groups } = await broker.describeGroups({ groupIds: ids.splice(0, GROUPS_AT_ONCE) });
      const summaries = groups.map((group) =>
        summarize(cluster, broker, group, types.get(group.groupId) ?? ""),
      );
      found.push(...(await Promise.all(summaries)));
    }
  }
  const groups = found
    .map((group) => ({ ...group, topics: group.topics.filter((topic) => inReach(call, topic)) }))
    .filter(({ topics }) => topics.length > 0 || !call.reach.confined)
    .filter(({ topics }) => only === undefined || topics.includes(only))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const isFiltered = call.reach.confined || only !== undefined;
  if (!isFiltered || !found.some(({ type }) => type === "share")) return { groups };
  return { groups, left_out: "Share groups, whose topics cannot be read." };
}

/** A share group commits no offsets, and only requests that the driver lacks can describe it. */
function shareGroup(name: string): Group {
  const note = "The topics and the lag of a share group cannot be read.";
  return { name, type: "share", state: "Unknown", topics: [], note };
}

async function summarize(
  cluster: Cluster,
  broker: Broker,
  group: GroupDescription,
  type: string,
): Promise<Group> {
  const { groupId: name, state, members } = group;
  const isPlain = PLAIN_CONSUMERS.includes(type);
  // Each protocol type encodes its assignments in its own way.
  const assigned = (isPlain ? members : []).flatMap((each) => [
    ...cluster.assignment(each.memberAssignment).keys(),
  ]);
  const committed = await committedOffsets(broker, name);
  const topics = [...new Set([...assigned, ...committed.keys()])].sort();
  const named = { name, ...(!isPlain && { type }) };
  // This request cannot describe a group on Kafka 4's consumer or streams protocol, and calls it dead.
  if (state === "Dead") return { ...named, state: "Unknown", topics };
  return { ...named, state, members: members.length, topics };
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
): Promise<GroupLag> {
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
  const { topics } = await cluster.metadata(names);
  // A topic that is being deleted or created comes with an error, and with no partitions.
  const unavailable = topics.filter((each) => each.topicErrorCode !== 0).map(({ topic }) => topic);
  for (const topic of topics) {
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
    ...(unavailable.length > 0 && { topics_not_counted: unavailable }),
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
