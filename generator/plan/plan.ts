import type { InstanceConfig, Limits } from "../../templates/runtime/define/config.ts";
import { hasTool, type ListedTool, listTool } from "../../templates/runtime/define/listing.ts";
import type { Declaration } from "../../templates/runtime/define/service.ts";
import { isService, type ServiceType, toolsOf } from "../catalog/types.ts";
import { groupBy, sortedBy, sortedSet } from "../sorting.ts";
import { DEFAULT_LIMITS } from "../stack/server-schema.ts";
import { type Component, dnsName, type Stack, variableName } from "../stack/stack.ts";
import { grantLink } from "./grant.ts";
import { planVariables, secretVariablesOf, type Variable } from "./variables.ts";

export interface PlannedInstance {
  component: Component;
  config: InstanceConfig;
}

export interface PlannedTool {
  declaration: Declaration;
  listed: ListedTool;
}

export interface PlannedService {
  type: ServiceType;
  instances: PlannedInstance[];
  tools: PlannedTool[];
}

/** All that a stack's server may do. Renderers show it and decide nothing. */
export interface Plan {
  stack: Stack;
  limits: Limits;
  /** The name of the server's Kubernetes objects. */
  workload: string;
  hosts: string[];
  origins: string[];
  services: PlannedService[];
  variables: Variable[];
}

export function planStack(stack: Stack): Plan {
  const limits = planLimits(stack.server.attributes.limits ?? {});
  const instances = planInstances(stack);
  const services = [...groupBy(instances, ({ component }) => component.type)].flatMap(
    ([type, own]) => (isService(type) ? [planService(type, own, limits)] : []),
  );
  const workload = `${/^\d/.test(stack.name) ? "stack-" : ""}${dnsName(stack.name)}-mcp`;
  return {
    stack,
    limits,
    workload,
    hosts: planHosts(stack, workload),
    origins: sortedSet(stack.server.attributes.origins ?? []),
    services: sortedBy(services, ({ type }) => type.name),
    variables: planVariables(
      stack,
      instances.map(({ component }) => component),
    ),
  };
}

export function instancesOf(plan: Plan): PlannedInstance[] {
  const all = plan.services.flatMap((service) => service.instances);
  return sortedBy(all, ({ component }) => component.name);
}

function planLimits(given: Partial<Limits>): Limits {
  const rows = given.rows ?? Math.min(DEFAULT_LIMITS.rows, given.max_rows ?? DEFAULT_LIMITS.rows);
  const max_rows = given.max_rows ?? Math.max(DEFAULT_LIMITS.max_rows, rows);
  return { ...DEFAULT_LIMITS, ...given, rows, max_rows };
}

/** A component whose links grant no tool gets no credentials and no egress either. */
function planInstances(stack: Stack): PlannedInstance[] {
  return [...groupBy(stack.accessLinks, ({ to }) => to.component)].flatMap(([component, own]) => {
    const links = own.map((link) => grantLink(stack.source, link));
    if (links.every((link) => link.tools.length === 0)) {
      const message = `The links to ${component.name} grant no tool.`;
      stack.source.warn(own[0]?.path ?? [], message, "Remove them, or loosen allow and deny.");
      return [];
    }
    checkRequired(stack, component);
    const { name, type, attributes } = component;
    const writes = links.some((link) => link.access !== "read");
    const switches = writes ? [name, type.name, ...type.aliases] : [];
    const writeSwitches = sortedSet(
      switches.map((each) => `MCP_${variableName(each)}_WRITE_ACCESS`),
    );
    const secretVariables = secretVariablesOf(component);
    return [{ component, config: { name, attributes, secretVariables, writeSwitches, links } }];
  });
}

function checkRequired({ source }: Stack, { name, type, attributes, path }: Component): void {
  for (const [key, { required, description }] of Object.entries(type.service?.attributes ?? {})) {
    if (!required || attributes[key] !== undefined) continue;
    const message = `${name} is linked from mcp, and has no attribute "${key}".`;
    source.error([...path, "attributes"], message, `Add it. ${description}`, "key");
  }
}

function planService(
  type: ServiceType,
  instances: PlannedInstance[],
  limits: Limits,
): PlannedService {
  const configs = instances.map(({ config }) => config);
  const tools = toolsOf(type)
    .filter((tool) => configs.some((config) => hasTool(config, tool.name)))
    .map((declaration) => ({ declaration, listed: listTool(declaration, configs, limits) }));
  return { type, instances, tools };
}

function planHosts({ server, domain }: Stack, workload: string): string[] {
  const inCluster = `${workload}.${server.namespace}`;
  const { hosts = [], subdomain = "mcp" } = server.attributes;
  const all = [
    ...[workload, inCluster, `${inCluster}.svc`, `${inCluster}.svc.cluster.local`],
    ...(domain ? [`${subdomain}.${domain}`] : []),
    ...hosts,
  ];
  return sortedSet(all.map((host) => host.toLowerCase()));
}
