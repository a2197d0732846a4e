import { exactNumber, invalidInput } from "gen-stack/runtime";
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
  const bytes = (text: string | null = null): Buffer | null => {
    if (text === null) return null;
    if (input.encoding !== "base64") return Buffer.from(text);
    const decoded = Buffer.from(text, "base64");
    if (decoded.toString("base64") === text) return decoded;
    throw invalidInput("The key or the value is not base64.", "Use the standard, padded form.");
  };
  const message = { key: bytes(input.key), value: bytes(input.value), headers: input.headers };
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
