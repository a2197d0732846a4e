import { type Call, fromBase64 } from "gen-stack/runtime";
import type { Argument, Connection, Reply } from "./connection.ts";

export type ValkeyCall = Call<Connection>;

export function send(call: ValkeyCall, command: string, ...args: Argument[]): Promise<Reply> {
  return call.client.send(call.signal, command, args);
}

export function asList(reply: Reply | undefined): Reply[] {
  return Array.isArray(reply) ? reply : [];
}

export function asBytes(reply: Reply | undefined): Buffer {
  return Buffer.isBuffer(reply) ? reply : Buffer.from(String(reply ?? ""));
}

/** `[a, 1, b, 2]` as `[[a, 1], [b, 2]]`. */
export function inPairs(reply: Reply | undefined): [Buffer, Reply | undefined][] {
  const flat = asList(reply);
  return flat.flatMap((item, index) => (index % 2 === 0 ? [[asBytes(item), flat[index + 1]]] : []));
}

/** The key's bytes, once the link is known to reach it. */
export function keyInReach(
  call: ValkeyCall,
  input: { key: string; key_encoding?: string },
): Buffer {
  const key =
    input.key_encoding === "base64" ? fromBase64("key", input.key) : Buffer.from(input.key);
  call.reach.require("keyspace", key.toString());
  return key;
}
