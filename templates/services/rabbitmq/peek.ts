import { takeWithin, textOrBase64, wholeCharacters } from "gen-stack/runtime";
import { ask, type RabbitCall, requireQueue } from "./api.ts";
import { readQueue } from "./listings.ts";
import { planPeek, settlePeek, type Taken } from "./quorum.ts";
import { DEFAULT_EXCHANGE, unlessEmpty } from "./replies.ts";

interface Delivery extends Taken {
  exchange: string;
  routing_key: string;
  payload: string;
  payload_bytes: number;
}

export async function peek(
  call: RabbitCall,
  input: { vhost?: string; queue: string; limit?: number; allow_reorder?: boolean },
): Promise<object> {
  const { limit = 5, allow_reorder: allowReorder = false } = input;
  const { path } = requireQueue(call, input);
  const queue = await readQueue(call, input);
  const plan =
    queue.type === "quorum" ? planPeek(call.client, queue, { limit, allowReorder }) : undefined;
  // The other half is for properties, and for what base64 or escapes add.
  const truncate = Math.ceil(call.limits.result_bytes / 2 / limit);
  const count = plan?.count ?? limit;
  const json = { count, ackmode: "ack_requeue_true", encoding: "base64", truncate };
  const taken = await ask<Delivery[]>(call, { method: "POST", path: `${path}/get`, json });
  const messages = takeWithin(taken.slice(0, limit).map(showDelivery), call.limits);
  const unseen = taken.length - messages.length;
  const behind = (taken.at(-1)?.message_count ?? 0) + unseen;
  return {
    messages,
    not_shown: behind,
    truncated: behind > 0,
    ...(unseen > 0 && { also_taken_and_returned: unseen }),
    ...(plan && settlePeek(call.client, queue, plan, taken)),
  };
}

function showDelivery(delivery: Delivery): object {
  const { exchange, routing_key, redelivered, payload_bytes } = delivery;
  const bytes = Buffer.from(delivery.payload, "base64");
  const cut = bytes.length < payload_bytes;
  return {
    exchange: exchange || DEFAULT_EXCHANGE,
    routing_key,
    redelivered,
    properties: unlessEmpty(delivery.properties),
    payload: textOrBase64(cut ? wholeCharacters(bytes) : bytes),
    ...(cut && { cut: `The start of ${payload_bytes} bytes. A lower limit shows more of each.` }),
  };
}
