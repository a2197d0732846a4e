import { DEFAULT_LIMITS } from "../../generator/pipeline/stack/server-schema.ts";
import { summariseLinks } from "../../templates/rights/index.ts";
import { Reach } from "../../templates/runtime/define/reach.ts";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { Settings } from "../../templates/runtime/environment/settings.ts";
import { plan } from "./stacks.ts";

/** Runs a service's `probe`, `inventory`, `schema` or comparison of rights on a stack's first link. */
export async function inspect(service, what, stack, env = {}, root = ".") {
  const { type, instances } = plan(stack, root).plan.services[0];
  const { name, attributes, links } = instances[0].config;
  const linked = summariseLinks(name, type.service.prefix, links, []);
  const client = await service.connect(new Settings(name, attributes, new Environment(env)));
  const reach = new Reach(links, (link) => link.tools.length > 0);
  const signal = AbortSignal.timeout(30_000);
  try {
    return await service[what]({ client, reach, limits: DEFAULT_LIMITS, signal }, linked);
  } finally {
    await service.close?.(client);
  }
}
