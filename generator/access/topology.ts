import type { TopologyFile } from "../../templates/runtime/for-generator.ts";
import {
  isRecord,
  type Json,
  MASK,
  replaceReferences,
} from "../../templates/runtime/for-generator.ts";
import type { ComponentType } from "../pipeline/catalog/types.ts";
import type { Plan } from "../pipeline/plan/types.ts";
import { instancesOf } from "../pipeline/plan/types.ts";
import { isSecretAttribute } from "../pipeline/stack/secrets.ts";
import type { Attributes } from "../pipeline/stack/stack.ts";

const UNKNOWN = "(set at run time)";

/** The stack as agents may see it: no secret, and no variable of an unlinked component. */
export function describeTopology(plan: Plan): TopologyFile {
  const { name, domain, description, components, links } = plan.stack;
  const linked = new Map(instancesOf(plan).map(({ config }) => [config.name, config.links]));
  return {
    version: 1,
    stack: name,
    namespace: plan.deployment.namespace,
    domain,
    description,
    components: [...components.values()].map((component) => ({
      name: component.name,
      type: component.type.name,
      category: component.type.category,
      namespace: component.namespace,
      group: component.group,
      description: component.description,
      is_external: component.external || component.ref !== undefined,
      access:
        linked
          .get(component.name)
          ?.map(({ target, access, expires }) => ({ scope: target, access, expires })) ?? [],
      attributes: masked(component.attributes, linked.has(component.name), component.type),
      sub_components: [...component.subComponents.values()].map((sub) => ({
        name: sub.name,
        type: sub.type,
        scope: sub.scope,
        attributes: masked(sub.attributes, false),
      })),
    })),
    links: links.map(({ from, to }) => ({
      from: from.text,
      to: to.text,
      type: `${from.component.type.name}-${to.component.type.name}`,
    })),
  };
}

function masked(attributes: Attributes, keepVariables: boolean, type?: ComponentType): Attributes {
  const mask = (value: Json): Json => {
    if (Array.isArray(value)) return value.map(mask);
    if (isRecord(value)) return masked(value, keepVariables);
    if (typeof value !== "string" || keepVariables) return value;
    return replaceReferences(value, ({ fallback }) => fallback ?? UNKNOWN);
  };
  return Object.fromEntries(
    Object.entries(attributes).map(([name, value]) => [
      name,
      isSecretAttribute(type, name) && typeof value !== "boolean" ? MASK : mask(value),
    ]),
  );
}
