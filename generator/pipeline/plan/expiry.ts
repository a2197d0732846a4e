import { hasExpired, linksAt } from "../../../templates/runtime/for-generator.ts";
import { SERVER_PATH } from "../stack/stack.ts";
import { planService } from "./services.ts";
import type { Plan } from "./types.ts";

/**
 * The plan without what has expired by `now`. Rendering never uses this, so that generated files do
 * not depend on the time.
 */
export function planAt(plan: Plan, now: number): Plan {
  const services = plan.services.map(({ type, instances }) => {
    const current = instances.map((instance) => ({
      ...instance,
      config: { ...instance.config, links: linksAt(instance.config.links, now) },
    }));
    return planService(type, current, plan.limits);
  });
  return { ...plan, services };
}

export function warnOfExpired({ stack, keys }: Plan, now: number): void {
  for (const { to, path, options } of stack.accessLinks) {
    if (!hasExpired(options, now)) continue;
    const { name } = to.component;
    const underBroader = to.sub && stack.accessLinks.some((other) => other.to.text === name);
    const removal = underBroader
      ? `replace it by deny: ["*"] (without it, the link to ${name} would apply)`
      : "remove the link";
    const revoke = stack.components.has(name)
      ? ` gen-stack grant ${stack.name} ${name} shows what the account still has.`
      : "";
    stack.source.warn(
      [...path, "expires"],
      `The link to ${to.text} expired at ${options.expires}, and grants nothing.`,
      `Set a later time, or ${removal}.${revoke}`,
    );
  }
  for (const { name, expires } of keys.filter((key) => hasExpired(key, now))) {
    stack.source.warn(
      [...SERVER_PATH, "api_keys", name, "expires"],
      `The key ${name} expired at ${expires}, and lets nobody in.`,
      "Set a later time, or remove the key.",
    );
  }
}
