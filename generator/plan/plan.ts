import type { Check } from "../../templates/extensions/stack_agent/agent.ts";
import { KEY_TOOL } from "../../templates/extensions/stack_agent/library-index.ts";
import type { Access, Limits } from "../../templates/runtime/define/config.ts";
import { sortedBy, sortedSet } from "../sorting.ts";
import type { Rule } from "../stack/policy-file.ts";
import { DEFAULT_LIMITS } from "../stack/server-schema.ts";
import { STACK_AGENT, type Stack } from "../stack/stack.ts";
import { checkTokenExchange, type NamedKey, planKeys } from "./callers.ts";
import { planChecks } from "./checks.ts";
import { type Deployment, planDeployment, planHosts } from "./deployment.ts";
import { type Egress, planEgress } from "./egress.ts";
import { enforcePolicy } from "./policy.ts";
import { type PlannedInstance, type PlannedService, planServices } from "./services.ts";
import { destinationsOf, needsOf } from "./task-needs.ts";
import { type Factory, planFactory } from "./tasks.ts";
import { planVariables, type Variable } from "./variables.ts";

/** All that a stack's server may do. Renderers show it and decide nothing. */
export interface Plan {
  stack: Stack;
  limits: Limits;
  deployment: Deployment;
  hosts: string[];
  origins: string[];
  services: PlannedService[];
  keys: NamedKey[];
  checks: Check[];
  factory: Factory;
  /** It has the stack agent's resources and prompts. */
  library: boolean;
  /** The access at which agents may run commands of their own. */
  shell: Access | undefined;
  variables: Variable[];
  egress: Egress[];
  /** The policy rules that cover the stack. */
  policy: string[];
}

export function planStack(stack: Stack, rules: Rule[] = []): Plan {
  const limits = planLimits(stack.server.attributes.limits ?? {});
  const services = planServices(stack, limits);
  const instances = instancesOf({ services });
  const linked = backendsOf({ services }).map(({ component }) => component);
  for (const component of linked) checkTokenExchange(stack, component);
  const agent = instances.find(({ config }) => config.name === STACK_AGENT)?.config.links[0];
  const checks = planChecks(stack, linked, agent?.tools.includes("run_test") ?? false);
  const deployment = planDeployment(stack);
  const factory = planFactory(stack, services);
  return {
    stack,
    limits,
    deployment,
    hosts: planHosts(stack, deployment),
    origins: sortedSet(stack.server.attributes.origins ?? []),
    services,
    keys: planKeys(stack, toolNamesOf({ services })),
    checks,
    factory,
    library: agent?.tools.includes(KEY_TOOL) ?? false,
    shell: agent?.shell && agent.access,
    variables: planVariables(stack, linked, needsOf(stack, factory)),
    egress: planEgress(stack, linked, checks, destinationsOf(stack, factory)),
    policy: enforcePolicy(stack, instances, rules),
  };
}

export function instancesOf({ services }: Pick<Plan, "services">): PlannedInstance[] {
  const all = services.flatMap((service) => service.instances);
  return sortedBy(all, ({ component }) => component.name);
}

/** The linked components, without those that are built in. */
export function backendsOf(plan: Pick<Plan, "services">): PlannedInstance[] {
  return instancesOf(plan).filter(({ component }) => component.type.service?.origin !== "builtin");
}

export function toolNamesOf({ services }: Pick<Plan, "services">): string[] {
  return services.flatMap(({ tools }) => tools.map(({ listed }) => listed.name));
}

function planLimits(given: Partial<Limits>): Limits {
  const rows = given.rows ?? Math.min(DEFAULT_LIMITS.rows, given.max_rows ?? DEFAULT_LIMITS.rows);
  const max_rows = given.max_rows ?? Math.max(DEFAULT_LIMITS.max_rows, rows);
  return { ...DEFAULT_LIMITS, ...given, rows, max_rows };
}
