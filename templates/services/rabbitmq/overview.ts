import { ask, type RabbitCall } from "./api.ts";
import { readQueues } from "./listings.ts";
import type { Queue } from "./replies.ts";

interface Overview {
  rabbitmq_version?: string;
  cluster_name?: string;
  object_totals?: { connections?: number; channels?: number };
}

const NODE_COLUMNS =
  "name,running,mem_alarm,disk_free_alarm,mem_used,mem_limit,disk_free,fd_used,fd_total,partitions";

export async function readVersion(call: RabbitCall): Promise<string> {
  const { rabbitmq_version: version } = await ask<Overview>(call, { path: "/overview" });
  return `RabbitMQ ${version ?? "of an unknown version"}`;
}

/** Before 3.9 the tags are one text, with commas. */
export async function readTags(call: RabbitCall): Promise<string[]> {
  const { tags } = await ask<{ tags: string | string[] }>(call, { path: "/whoami" });
  return Array.isArray(tags) ? tags : tags.split(",");
}

/** The totals are summed here, since the API's own cover queues outside the link. */
export async function readOverview(call: RabbitCall): Promise<object> {
  const [overview, queues] = await Promise.all([
    ask<Overview>(call, { path: "/overview" }),
    readQueues(call),
  ]);
  const sum = (value: (queue: Queue) => number | undefined): number =>
    queues.reduce((total, queue) => total + (value(queue) ?? 0), 0);
  const totals = {
    version: overview.rabbitmq_version,
    queues: queues.length,
    ready: sum((queue) => queue.messages_ready),
    unacked: sum((queue) => queue.messages_unacknowledged),
    consumers: sum((queue) => queue.consumers),
    queues_waiting_for_a_consumer: sum((queue) =>
      queue.messages_ready && queue.consumers === 0 ? 1 : 0,
    ),
    queues_without_statistics:
      sum((queue) => Number(queue.messages_ready === undefined)) || undefined,
  };
  if (call.reach.confined) {
    return { ...totals, left_out: "Nodes, connections and all queues outside the link." };
  }
  const tags = await readTags(call);
  if (!tags.includes("monitoring") && !tags.includes("administrator")) {
    return { ...totals, left_out: "Nodes and connections: the account lacks the monitoring tag." };
  }
  return {
    ...totals,
    cluster: overview.cluster_name,
    connections: overview.object_totals?.connections,
    channels: overview.object_totals?.channels,
    nodes: await ask<object[]>(call, { path: "/nodes", query: { columns: NODE_COLUMNS } }),
  };
}
