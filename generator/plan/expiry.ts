import { KEY_TOOL } from "../../templates/extensions/stack_agent/library-index.ts";
import { hasExpired, linksAt } from "../../templates/runtime/define/expiry.ts";
import { SERVER_PATH } from "../stack/stack.ts";
import { type Plan, toolNamesOf } from "./plan.ts";
import { planService } from "./services.ts";

/** What a running server offers at a moment. Rendering never uses this, so its bytes have no clock. */
export function planAt(plan: Plan, now: number): Plan {
  const services = plan.services.map(({ type, instances }) => {
    const current = instances.map((instance) => ({
      ...instance,
      config: { ...instance.config, links: linksAt(instance.config.links, now) },
    }));
    return planService(type, current, plan.limits);
  });
  const library = plan.library && toolNamesOf({ services }).includes(KEY_TOOL);
  return { ...plan, services, library };
}

export function warnOfExpired({ stack, keys }: Plan, now: number): void {
  for (const { to, path, expires } of stack.accessLinks.filter((link) => hasExpired(link, now))) {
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
      `The link to ${to.text} expired at ${expires}, and grants nothing.`,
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
