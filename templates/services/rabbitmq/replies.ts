import type { Json } from "gen-stack/runtime";
import type { QueueName } from "./api.ts";

export const DEFAULT_EXCHANGE = "amq.default";

/** The API writes an empty table as `[]`. */
export type Table = Record<string, Json> | [];

type Rates = Record<string, { rate?: number } | undefined>;

/** The counts are missing until the queue first reports them, and while it is down. */
export interface Queue extends QueueName {
  type?: string;
  state?: string;
  messages_ready?: number;
  messages_unacknowledged?: number;
  consumers?: number;
  message_stats?: Rates;
}

export interface QueueDetail extends Queue {
  durable?: boolean;
  auto_delete?: boolean;
  exclusive?: boolean;
  arguments?: Table;
  policy?: string | null;
  effective_policy_definition?: Table;
  /** Of a quorum queue: a number, or `unlimited`. */
  delivery_limit?: number | string;
  messages_ready_returned?: number;
  /** Dead-lettered, and kept until the target queue confirms them. */
  messages_dlx?: number;
  operator_policy?: string | null;
  message_bytes?: number;
  memory?: number;
  idle_since?: string;
  node?: string;
  members?: string[];
  online?: string[];
  consumer_details?: Consumer[];
}

export interface Consumer {
  consumer_tag: string;
  ack_required: boolean;
  prefetch_count: number;
  activity_status?: string;
  channel_details?: { user?: string; peer_host?: string; connection_name?: string };
}

export interface Exchange extends QueueName {
  type: string;
  durable: boolean;
  internal: boolean;
  arguments?: Table;
  message_stats?: Rates;
}

export interface Binding {
  vhost: string;
  source: string;
  destination: string;
  destination_type: "queue" | "exchange";
  routing_key: string;
  arguments?: Table;
}

export function unlessEmpty(table: Table | undefined): Table | undefined {
  return table && Object.keys(table).length > 0 ? table : undefined;
}

export function showQueue(queue: Queue): object {
  const rates = queue.message_stats;
  return {
    vhost: queue.vhost,
    name: queue.name,
    type: queue.type,
    state: queue.state,
    ready: queue.messages_ready ?? null,
    unacked: queue.messages_unacknowledged ?? null,
    consumers: queue.consumers ?? null,
    published_per_second: rates?.publish_details?.rate,
    delivered_per_second: rates?.deliver_get_details?.rate,
  };
}

export function showQueueDetail(queue: QueueDetail): object {
  const { durable, auto_delete, exclusive, message_bytes, idle_since, node, members, online } =
    queue;
  return {
    ...showQueue(queue),
    redelivered_per_second: queue.message_stats?.redeliver_details?.rate,
    ...{ message_bytes, memory_bytes: queue.memory, idle_since, durable, auto_delete, exclusive },
    arguments: unlessEmpty(queue.arguments),
    policy: queue.policy || undefined,
    operator_policy: queue.operator_policy || undefined,
    delivery_limit: queue.delivery_limit,
    awaiting_dead_lettering: queue.messages_dlx || undefined,
    policy_definition: unlessEmpty(queue.effective_policy_definition),
    ...{ node, members, online },
  };
}

export function showConsumer({ vhost, name }: QueueName, consumer: Consumer): object {
  return {
    vhost,
    queue: name,
    tag: consumer.consumer_tag,
    user: consumer.channel_details?.user,
    connection: consumer.channel_details?.connection_name,
    acknowledges: consumer.ack_required,
    prefetch: consumer.prefetch_count,
    status: consumer.activity_status,
  };
}

export function showExchange(exchange: Exchange): object {
  const { vhost, name, type, durable, internal, message_stats: rates } = exchange;
  return {
    vhost,
    name: name || DEFAULT_EXCHANGE,
    type,
    durable,
    internal: internal || undefined,
    arguments: unlessEmpty(exchange.arguments),
    in_per_second: rates?.publish_in_details?.rate,
    out_per_second: rates?.publish_out_details?.rate,
  };
}

export function showBinding(binding: Binding): object {
  const { vhost, source, destination, destination_type, routing_key } = binding;
  return {
    vhost,
    exchange: source,
    [`to_${destination_type}`]: destination,
    routing_key,
    arguments: unlessEmpty(binding.arguments),
  };
}
