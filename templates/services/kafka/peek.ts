import { invalidInput, parseTime, takeWithin } from "gen-stack/runtime";
import type { PartitionMetadata } from "kafkajs";
import type { Cluster } from "./cluster.ts";
import { EARLIEST, LATEST, offsetsAt, READ_COMMITTED, shown } from "./offsets.ts";
import { committed, present } from "./records.ts";
import { type KafkaCall, partitionOf } from "./session.ts";

const FETCH_BYTES = 1024 * 1024;
const PARTITIONS_AT_ONCE = 8;
const VALUE_BYTES = 2048;

export interface Peek {
  topic: string;
  partition?: number;
  offset?: number | string;
  since?: string;
  limit?: number;
}

interface Found {
  partition: number;
  offset: bigint;
  ms: number;
  message: object;
}

interface Reader {
  cluster: Cluster;
  topic: string;
  /** One more than is shown, to tell whether there are more. */
  wanted: number;
  valueBytes: number;
}

/** Fetches straight from the partition leaders, without joining a group or committing offsets. */
export async function peek(call: KafkaCall, cluster: Cluster, input: Peek): Promise<object> {
  if (input.offset !== undefined && (input.partition === undefined || input.since !== undefined)) {
    throw invalidInput("offset needs partition, and excludes since.", "Give one place to start.");
  }
  const since = input.since === undefined ? undefined : Number(parseTime(input.since) / 1_000_000n);
  const whole = await cluster.topic(input.topic);
  const all =
    input.partition === undefined ? whole.partitionMetadata : [partitionOf(whole, input.partition)];
  const topic = { ...whole, partitionMetadata: all };
  const firsts = await offsetsAt(cluster, topic, EARLIEST);
  const ends = await offsetsAt(cluster, topic, LATEST, READ_COMMITTED);
  const starts =
    since === undefined ? undefined : await offsetsAt(cluster, topic, Math.max(since, 0));

  const limit = input.limit ?? call.limits.rows;
  const valueBytes = limit === 1 ? Math.floor(call.limits.result_bytes / 2) : VALUE_BYTES;
  const reader = { cluster, topic: input.topic, wanted: limit + 1, valueBytes };
  const forward = input.offset !== undefined || since !== undefined;
  const next = new Map<number, bigint>();
  async function read(partition: PartitionMetadata): Promise<Found[]> {
    const id = partition.partitionId;
    const first = firsts.get(id) ?? 0n;
    const end = ends.get(id) ?? 0n;
    if (!forward) return readLast(reader, partition, first, end);
    const from = input.offset === undefined ? (starts?.get(id) ?? end) : BigInt(input.offset);
    if (input.offset !== undefined && (from < first || from > end)) {
      throw invalidInput(`Offset ${from} is not in partition ${id}.`, `Use ${first} to ${end}.`);
    }
    if (from < end) next.set(id, from);
    return readRange(reader, partition, from, end);
  }

  let found: Found[] = [];
  const pending = all.filter(({ leader }) => leader >= 0);
  while (pending.length > 0) {
    for (const more of await Promise.all(pending.splice(0, PARTITIONS_AT_ONCE).map(read))) {
      found = merge(found, more, forward).slice(0, reader.wanted);
    }
  }
  const room = { result_bytes: call.limits.result_bytes - 24 * next.size };
  const messages = takeWithin(
    found.slice(0, limit).map(({ message }) => message),
    room,
  );
  for (const { partition, offset } of found.slice(0, messages.length))
    next.set(partition, offset + 1n);
  const truncated = messages.length < found.length;
  const offline = all.filter(({ leader }) => leader < 0).map(({ partitionId }) => partitionId);
  const positions = [...next].map(([partition, offset]) => [partition, shown(offset)]);
  return {
    order: forward ? "oldest first" : "newest first",
    messages,
    truncated,
    ...(truncated && forward && { next_offsets: Object.fromEntries(positions) }),
    ...(truncated && !forward && { next: "For older ones, give since, or partition and offset." }),
    ...(offline.length > 0 && { offline_partitions_not_read: offline }),
  };
}

/** The first messages from `from` up to `end`. With `keep` as `last`, the last ones. */
async function readRange(
  { cluster, topic, wanted, valueBytes }: Reader,
  { partitionId: partition, leader }: PartitionMetadata,
  from: bigint,
  end: bigint,
  keep: "first" | "last" = "first",
): Promise<Found[]> {
  let found: Found[] = [];
  for (let at = from; at < end && (keep === "last" || found.length < wanted); ) {
    const partitions = [{ partition, fetchOffset: `${at}`, maxBytes: FETCH_BYTES }];
    const request = {
      isolationLevel: READ_COMMITTED,
      maxWaitTime: 0,
      topics: [{ topic, partitions }],
    };
    const { responses } = await (await cluster.leader(leader)).fetch(request);
    const fetched = responses[0]?.partitions[0] ?? { messages: [] };
    const take = <T>(all: T[]): T[] =>
      keep === "last" ? all.slice(-wanted) : all.slice(0, wanted);
    // A batch comes whole, so it may start before the offset that was asked for.
    const records = committed(fetched).filter(
      ({ offset }) => BigInt(offset) >= at && BigInt(offset) < end,
    );
    const more = take(records).map((record) => ({
      partition,
      offset: BigInt(record.offset),
      ms: Number(record.timestamp ?? 0),
      message: present(partition, record, valueBytes),
    }));
    found = take([...found, ...more]);
    // Compaction can leave a batch with nothing in it.
    const last = BigInt(fetched.messages.at(-1)?.offset ?? at);
    at = (last > at ? last : at) + 1n;
  }
  return found;
}

/**
 * Reads the last messages, newest first. Compaction and transactions leave gaps in the offsets, so
 * the window grows as needed.
 */
async function readLast(
  reader: Reader,
  partition: PartitionMetadata,
  first: bigint,
  end: bigint,
): Promise<Found[]> {
  const found: Found[] = [];
  let span = BigInt(reader.wanted);
  for (let to = end; to > first && found.length < reader.wanted; span *= 4n) {
    const from = to - span > first ? to - span : first;
    found.push(...(await readRange(reader, partition, from, to, "last")).reverse());
    to = from;
  }
  return found;
}

/** By time, but never against the order within a partition, whose times may go back and forth. */
function merge(left: Found[], right: Found[], forward: boolean): Found[] {
  const merged: Found[] = [];
  while (left[0] && right[0]) {
    const leftFirst = forward ? left[0].ms <= right[0].ms : left[0].ms >= right[0].ms;
    merged.push(...(leftFirst ? left : right).splice(0, 1));
  }
  return [...merged, ...left, ...right];
}
