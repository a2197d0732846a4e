import { type HttpClient, refusal } from "gen-stack/runtime";
import type { QueueDetail, Table } from "./replies.ts";

// A classic queue puts a returned message back in its place. A quorum queue does not:
// - With a delivery limit, the message goes behind the others that were returned, and ahead of
//   the rest. A peek keeps the order if it takes every returned message.
// - With none, it goes to the back. A peek keeps the order if it takes the whole queue.

const MOST_RETURNED = 50;
/** The broker requeues in order only while fewer than 32 commands await the queue's answer. */
const MOST_IN_WHOLE_QUEUE = 30;
/** Well over the five seconds by which the statistics lag. */
const REMEMBERED_MS = 30_000;

export interface QuorumPeek {
  /** How many messages to take, which may be more than are shown. */
  count: number;
  /** Infinity if there is none, and undefined until the queue first reports. */
  deliveryLimit: number | undefined;
  /** How many messages at the front are known to have been returned before. */
  returned: number;
}

export interface Taken {
  redelivered: boolean;
  message_count: number;
  properties?: Table;
}

/** How many messages each queue's last peek took, which the statistics may not show yet. */
const recentPeeks = new WeakMap<HttpClient, Map<string, { count: number; at: number }>>();

/** Chooses how many messages to take so that the order stays, and refuses if no number will do. */
export function planPeek(
  client: HttpClient,
  queue: QueueDetail,
  { limit, allowReorder }: { limit: number; allowReorder: boolean },
): QuorumPeek {
  const deliveryLimit = deliveryLimitOf(queue);
  const lastPeek = peeksOf(client).get(keyOf(queue))?.count ?? 0;
  const returned = Math.max(queue.messages_ready_returned ?? 0, lastPeek);
  const plan = { count: limit, deliveryLimit, returned };
  if (allowReorder) return plan;
  if (deliveryLimit === Infinity) {
    const isShort = (queue.messages_ready ?? 0) <= MOST_IN_WHOLE_QUEUE;
    if (isShort) return { ...plan, count: MOST_IN_WHOLE_QUEUE };
    throw wouldReorder("has no delivery limit, so the messages would go to its back");
  }
  if (returned <= MOST_RETURNED) return { ...plan, count: Math.max(limit, returned) };
  throw wouldReorder(`holds ${returned} returned messages, and the first would go behind them`);
}

/** Records a peek, and says what it did to the queue besides marking messages as redelivered. */
export function settlePeek(
  client: HttpClient,
  queue: QueueDetail,
  plan: QuorumPeek,
  taken: Taken[],
): object {
  peeksOf(client).set(keyOf(queue), { count: taken.length, at: Date.now() });
  const { deliveryLimit = Infinity } = plan;
  const dropped = taken.filter((each) => earlierDeliveries(each) >= deliveryLimit).length;
  const order = orderWarning(plan, taken);
  return {
    ...(Number.isFinite(deliveryLimit) && { delivery_limit: deliveryLimit }),
    ...(dropped > 0 && {
      dropped: `${dropped} passed the delivery limit with this peek, and left the queue.`,
    }),
    ...(order && { reordered: order }),
  };
}

function orderWarning({ deliveryLimit, returned }: QuorumPeek, taken: Taken[]): string | undefined {
  const last = taken.at(-1);
  if (!last) return undefined;
  const tookAll = last.message_count === 0;
  if (deliveryLimit === Infinity) {
    if (tookAll && taken.length <= MOST_IN_WHOLE_QUEUE) return undefined;
    return `The ${taken.length} messages that were taken went to the back, or out of their order.`;
  }
  if (tookAll) return undefined;
  if (deliveryLimit === undefined) {
    return "Possibly: the queue has not yet reported whether it has a delivery limit.";
  }
  if (!last.redelivered || taken.length === returned) return undefined;
  return "Possibly: the messages went behind any others that had been returned before.";
}

/** RabbitMQ 4 reports the limit in force. Before it, there is only the one that was set. */
function deliveryLimitOf(queue: QueueDetail): number | undefined {
  if (queue.delivery_limit !== undefined) {
    return typeof queue.delivery_limit === "number" ? queue.delivery_limit : Infinity;
  }
  const policy = queue.effective_policy_definition;
  const given = [entry(queue.arguments, "x-delivery-limit"), entry(policy, "delivery-limit")];
  const limits = given.filter((limit) => typeof limit === "number");
  if (limits.length === 0 && policy === undefined) return undefined;
  return Math.min(...limits.filter((limit) => limit >= 0), Infinity);
}

function earlierDeliveries({ properties }: Taken): number {
  return Number(entry(entry(properties, "headers"), "x-delivery-count") ?? 0);
}

function entry(table: unknown, name: string): unknown {
  return Object.entries(table ?? {}).find(([key]) => key === name)?.[1];
}

function peeksOf(client: HttpClient): Map<string, { count: number; at: number }> {
  const all = [...(recentPeeks.get(client) ?? [])];
  const recent = new Map(all.filter(([, { at }]) => Date.now() - at < REMEMBERED_MS));
  recentPeeks.set(client, recent);
  return recent;
}

function keyOf({ vhost, name }: QueueDetail): string {
  return `${vhost}\0${name}`;
}

function wouldReorder(reason: string): Error {
  return refusal(
    `A peek would reorder this quorum queue: it ${reason}.`,
    "Nothing was taken. If the order of its messages does not matter, set allow_reorder.",
  );
}
