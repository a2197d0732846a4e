import { HttpError, takeWithin } from "gen-stack/runtime";
import { allowsQueue, ask, listIn, type QueueName, type RabbitCall, requireQueue } from "./api.ts";
import {
  type Binding,
  type Exchange,
  type Queue,
  type QueueDetail,
  showConsumer,
} from "./replies.ts";

/** Without this parameter, a node whose metrics collector is off gives no message counts. */
const WITH_TOTALS = { enable_queue_totals: true };

const QUEUE_COLUMNS =
  "vhost,name,type,state,messages_ready,messages_unacknowledged,consumers," +
  "message_stats.publish_details.rate,message_stats.deliver_get_details.rate";

export async function readQueues(call: RabbitCall, vhost?: string): Promise<Queue[]> {
  const all = await listIn<Queue>(call, "queues", vhost, {
    columns: QUEUE_COLUMNS,
    ...WITH_TOTALS,
  });
  return inOrder(
    all.filter((queue) => allowsQueue(call, queue)),
    (queue) => [queue.vhost, queue.name],
  );
}

export function readQueue(
  call: RabbitCall,
  input: { vhost?: string; queue: string },
): Promise<QueueDetail> {
  return ask(call, { path: requireQueue(call, input).path, query: WITH_TOTALS });
}

/** Without the binding that each queue has to the default exchange. */
export async function readBindings(call: RabbitCall, vhost?: string): Promise<Binding[]> {
  const visible = (await listIn<Binding>(call, "bindings", vhost))
    .filter(({ source }) => source !== "")
    .filter((binding) =>
      binding.destination_type === "queue"
        ? allowsQueue(call, { vhost: binding.vhost, name: binding.destination })
        : call.reach.allows("vhost", binding.vhost),
    );
  return inOrder(visible, (each) => [each.vhost, each.source, each.destination, each.routing_key]);
}

/** A link to a queue shows only the exchanges that are bound to it. */
export async function readExchanges(call: RabbitCall, vhost?: string): Promise<Exchange[]> {
  const all = await listIn<Exchange>(call, "exchanges", vhost);
  const whole = (exchange: Exchange): boolean => call.reach.allows("vhost", exchange.vhost);
  const bindings = all.every(whole) ? [] : await readBindings(call, vhost);
  const bound = new Set(bindings.map((each) => `${each.vhost}\0${each.source}`));
  return inOrder(
    all.filter((each) => whole(each) || bound.has(`${each.vhost}\0${each.name}`)),
    (each) => [each.vhost, each.name],
  );
}

/** Read queue by queue, since `/consumers` shows an account without `monitoring` only its own. */
export async function pageConsumers(
  call: RabbitCall,
  input: { vhost?: string; queue?: string; limit?: number; offset?: number },
): Promise<object> {
  const { vhost, queue, limit = call.limits.rows, offset = 0 } = input;
  const queues =
    queue === undefined ? await readQueues(call, vhost) : [await readQueue(call, { vhost, queue })];
  const found: object[] = [];
  let total = 0;
  for (const each of queues) {
    const skipped = Math.max(offset - total, 0);
    const count = each.consumers ?? 0;
    total += count;
    if (count > skipped && found.length < limit)
      found.push(...(await consumersOf(call, each)).slice(skipped, skipped + limit));
  }
  const consumers = takeWithin(found.slice(0, limit), call.limits);
  const truncated = consumers.length > 0 && offset + consumers.length < total;
  const unknown = queues.filter((each) => each.consumers === undefined).length;
  return {
    consumers,
    total,
    truncated,
    ...(truncated && { next_offset: offset + consumers.length }),
    ...(unknown > 0 && { queues_without_statistics: unknown }),
  };
}

async function consumersOf(call: RabbitCall, queue: QueueName): Promise<object[]> {
  try {
    const detail = await readQueue(call, { vhost: queue.vhost, queue: queue.name });
    return inOrder(detail.consumer_details ?? [], (each) => [
      each.consumer_tag,
      each.channel_details?.connection_name ?? "",
    ]).map((each) => showConsumer(queue, each));
  } catch (error) {
    // Temporary queues come and go between the two requests.
    if (error instanceof HttpError && error.status === 404) return [];
    throw error;
  }
}

function inOrder<Item>(items: Item[], key: (item: Item) => string[]): Item[] {
  const keyed = items.map((item) => ({ item, text: key(item).join("\0") }));
  return keyed
    .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text))
    .map(({ item }) => item);
}
