import { exactNumber, fromBase64 } from "gen-stack/runtime";
import { type KafkaCall, partitionOf } from "./session.ts";

const ALL_IN_SYNC = -1;

export interface Outgoing {
  topic: string;
  value: string | null;
  key?: string;
  headers?: Record<string, string>;
  partition?: number;
  encoding?: "text" | "base64";
}

/** Sends one message, once. */
export async function produce(call: KafkaCall, input: Outgoing): Promise<object> {
  const bytes = (part: "key" | "value"): Buffer | null => {
    const text = input[part] ?? null;
    if (text === null) return null;
    return input.encoding === "base64" ? fromBase64(part, text) : Buffer.from(text);
  };
  const message = { key: bytes("key"), value: bytes("value"), headers: input.headers };
  return call.client.run(call, true, async (cluster) => {
    const topic = await cluster.topic(input.topic);
    const partition = input.partition ?? cluster.partitionFor(topic, message);
    const broker = await cluster.leader(partitionOf(topic, partition).leader);
    const { topics } = await broker.produce({
      acks: ALL_IN_SYNC,
      timeout: call.limits.timeout_seconds * 1000,
      topicData: [{ topic: input.topic, partitions: [{ partition, messages: [message] }] }],
    });
    const offset = exactNumber(topics[0]?.partitions[0]?.baseOffset ?? "");
    return { topic: input.topic, partition, offset };
  });
}
