import type {
  Access,
  Declaration,
  InstanceConfig,
  Json,
  Limits,
  ListedTool,
} from "../../../templates/runtime/for-generator.ts";
import type { Egress } from "../../access/model.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import type { ServiceType } from "../catalog/types.ts";
import type { Component, Stack } from "../stack/stack.ts";
import type { NamedKey } from "./callers.ts";
import type { Contribution } from "./contribution.ts";
import type { Deployment } from "./deployment.ts";
import type { Variable } from "./variables.ts";

export type AvailableTool = Declaration & {
  definition?: Json;
  /** The export of `create-tool.ts` that creates the tool. Default: `createTool`. */
  factory?: string;
  /** If set, only a link that covers this database grants the tool. */
  database?: string;
};

export interface PlannedInstance {
  component: Component;
  config: InstanceConfig;
  /** Every tool that a link to this component could grant. */
  available: AvailableTool[];
}

export interface PlannedTool {
  declaration: AvailableTool;
  listed: ListedTool;
}

export interface PlannedService {
  type: ServiceType;
  instances: PlannedInstance[];
  tools: PlannedTool[];
}

/**
 * Everything that a stack's server may do. Renderers only format the plan, and make no decisions.
 */
export interface Plan {
  stack: Stack;
  limits: Limits;
  deployment: Deployment;
  hosts: string[];
  origins: string[];
  services: PlannedService[];
  keys: NamedKey[];
  /** One for each feature that the stack uses. */
  features: Contribution[];
  variables: Variable[];
  egress: Egress[];
  /** The policy rules that cover the stack. */
  policy: string[];
}

type Services = Pick<Plan, "services">;

export function instancesOf({ services }: Services): PlannedInstance[] {
  const all = services.flatMap((service) => service.instances);
  return sortedBy(all, ({ component }) => component.name);
}

/** The linked components, without those that are built in. */
export function backendsOf(plan: Services): PlannedInstance[] {
  return instancesOf(plan).filter(({ component }) => component.type.service?.origin !== "builtin");
}

export function toolNamesOf({ services }: Services): string[] {
  return services.flatMap(({ tools }) => tools.map(({ listed }) => listed.name));
}

/** The access at which agents may run commands of their own, if a link lets them. */
export function shellAccessOf(plan: Services): Access | undefined {
  return instancesOf(plan)
    .flatMap(({ config }) => config.links)
    .find((link) => link.shell)?.access;
}
