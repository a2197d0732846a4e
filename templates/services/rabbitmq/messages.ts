import {
  fromBase64,
  invalidInput,
  type Json,
  pathSegment,
  refusal,
  type Scope,
} from "gen-stack/runtime";
import { ask, chooseVhost, explain, type RabbitCall, requireQueue } from "./api.ts";
import { DEFAULT_EXCHANGE } from "./replies.ts";

const PERSISTENT = 2;

interface Publication {
  vhost?: string;
  queue?: string;
  exchange?: string;
  routing_key?: string;
  payload: string;
  encoding?: "text" | "base64";
  headers?: Record<string, Json>;
  content_type?: string;
  correlation_id?: string;
  message_id?: string;
}

export async function publish(call: RabbitCall, input: Publication): Promise<object> {
  const { headers = {}, content_type, correlation_id, message_id } = input;
  const { vhost, exchange, routing_key } = route(call, input);
  if ("CC" in headers || "BCC" in headers) {
    throw refusal("The headers CC and BCC copy a message to other queues.", "Publish to each one.");
  }
  const bytes =
    input.encoding === "base64" ? fromBase64("payload", input.payload) : Buffer.from(input.payload);
  const { routed } = await ask<{ routed: boolean }>(call, {
    method: "POST",
    path: `/exchanges/${pathSegment(vhost)}/${pathSegment(exchange)}/publish`,
    json: {
      routing_key,
      payload: bytes.toString("base64"),
      payload_encoding: "base64",
      properties: { delivery_mode: PERSISTENT, headers, content_type, correlation_id, message_id },
    },
  });
  const note = "No queue took the message, so it was dropped. Check the name or the bindings.";
  return { routed, ...(!routed && { note }) };
}

function route(
  call: RabbitCall,
  { queue, exchange, routing_key, ...input }: Publication,
): { vhost: string; exchange: string; routing_key: string } {
  if (queue === undefined ? exchange === undefined : (exchange ?? routing_key) !== undefined) {
    throw invalidInput("The destination is not clear.", "Give queue, or exchange and routing_key.");
  }
  if (!exchange || exchange === DEFAULT_EXCHANGE) {
    const { vhost, name } = requireQueue(call, { ...input, queue: queue ?? routing_key ?? "" });
    return { vhost, exchange: DEFAULT_EXCHANGE, routing_key: name };
  }
  const vhost = chooseVhost(call, input.vhost);
  const { reach } = call;
  const withheld = reach.exceptions.filter(({ within }) => within?.name === vhost);
  const reached: Scope[] = [{ kind: "vhost", name: vhost }, ...withheld];
  if (!reached.every(({ kind, name, within }) => reach.writable(kind, name, within))) {
    throw refusal(
      `An exchange in vhost ${JSON.stringify(vhost)} could route to queues outside the link.`,
      "Give queue instead of exchange.",
    );
  }
  for (const { kind, name, within } of reached) reach.require(kind, name, within);
  return { vhost, exchange, routing_key: routing_key ?? "" };
}

export async function purge(
  call: RabbitCall,
  input: { vhost?: string; queue: string },
): Promise<object> {
  const { vhost, name, path } = requireQueue(call, input);
  try {
    await call.client.send({ method: "DELETE", path: `/api${path}/contents`, signal: call.signal });
  } catch (error) {
    throw explain(error);
  }
  return { vhost, queue: name, purged: true };
}
