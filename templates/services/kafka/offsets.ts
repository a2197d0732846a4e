import { exactNumber } from "gen-stack/runtime";
import type { TopicMetadata } from "kafkajs/src/broker/index.js";
import type { Cluster } from "./cluster.ts";

export const EARLIEST = -2;
export const LATEST = -1;
export const READ_COMMITTED = 1;

/**
 * For each partition, the first offset at or after a time in milliseconds, or at either end.
 * A partition with no leader is left out, as is one with nothing after the time.
 */
export async function offsetsAt(
  cluster: Cluster,
  { topic, partitionMetadata }: TopicMetadata,
  timestamp: number,
  isolationLevel = 0,
): Promise<Map<number, bigint>> {
  const leaders = new Set(partitionMetadata.map(({ leader }) => leader).filter((id) => id >= 0));
  const replies = await Promise.all(
    [...leaders].map(async (id) => {
      const partitions = partitionMetadata
        .filter(({ leader }) => leader === id)
        .map(({ partitionId }) => ({ partition: partitionId, timestamp }));
      const broker = await cluster.leader(id);
      return broker.listOffsets({ isolationLevel, topics: [{ topic, partitions }] });
    }),
  );
  return knownOffsets(replies.flatMap(({ responses }) => responses[0]?.partitions ?? []));
}

/** Kafka writes -1 for none. */
export function knownOffsets(all: { partition: number; offset: string }[]): Map<number, bigint> {
  const known = all.filter(({ offset }) => offset !== "-1");
  return new Map(known.map(({ partition, offset }) => [partition, BigInt(offset)]));
}

export function shown(offset: bigint | undefined): number | string | null {
  return offset === undefined ? null : exactNumber(`${offset}`);
}
