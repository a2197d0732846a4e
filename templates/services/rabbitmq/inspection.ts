import { ask, linkedVhosts, listIn, type RabbitCall, seesVhost } from "./api.ts";
import { readBindings, readQueues } from "./listings.ts";
import { readVersion } from "./overview.ts";

export async function probe(call: RabbitCall): Promise<string> {
  const version = await readVersion(call);
  for (const vhost of linkedVhosts(call))
    await listIn(call, "exchanges", vhost, { columns: "name" });
  return version;
}

/** Queues that the broker named belong to one connection, and no stack declares them. */
export async function inventory(call: RabbitCall): Promise<Record<string, string[]>> {
  const vhosts = (await readVhosts(call)).filter((name) => seesVhost(call, name));
  const queues = await Promise.all(vhosts.map((vhost) => readQueues(call, vhost)));
  const own = queues.flat().filter(({ name }) => !name.startsWith("amq."));
  return {
    vhost: vhosts.filter((name) => call.reach.allows("vhost", name)),
    queue: own.map(({ name, vhost }) => `${name} in ${vhost}`),
  };
}

export async function schema(call: RabbitCall): Promise<string[]> {
  const [queues, bindings] = await Promise.all([readQueues(call), readBindings(call)]);
  return [
    ...queues.map(({ vhost, name, type = "classic" }) => `${type} queue ${name} in ${vhost}`),
    ...bindings.map(
      ({ vhost, source, routing_key: key, destination, destination_type: kind }) =>
        `exchange ${source} in ${vhost} routes ${JSON.stringify(key)} to ${kind} ${destination}`,
    ),
  ];
}

async function readVhosts(call: RabbitCall): Promise<string[]> {
  const all = await ask<{ name: string }[]>(call, { path: "/vhosts", query: { columns: "name" } });
  return all.map(({ name }) => name).sort();
}
