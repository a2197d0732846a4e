import type { Limits } from "../../../templates/runtime/for-generator.ts";
import { listTool } from "../../../templates/runtime/for-generator.ts";
import { groupBy, sortedBy, sortedSet } from "../../foundation/sorting.ts";
import { isService, type ServiceType } from "../catalog/types.ts";
import { type Component, type Stack, variableName } from "../stack/stack.ts";
import { availableTools } from "./derive.ts";
import { grantLink, warnOfUnscopedTools } from "./link.ts";
import { queryTools } from "./queries.ts";
import type { PlannedInstance, PlannedService } from "./types.ts";
import { secretVariablesOf } from "./variables.ts";

/** The linked components by type, each type with the tools that its links grant. */
export function planServices(stack: Stack, limits: Limits): PlannedService[] {
  const services = [...groupBy(planInstances(stack), ({ component }) => component.type)].flatMap(
    ([type, own]) => (isService(type) ? [planService(type, own, limits)] : []),
  );
  checkToolNames(stack, services);
  return sortedBy(services, ({ type }) => type.name);
}

/** A component whose links grant no tool gets no credentials and no egress either. */
function planInstances(stack: Stack): PlannedInstance[] {
  return [...groupBy(stack.accessLinks, ({ to }) => to.component)].flatMap(([component, own]) => {
    checkRequired(stack, component);
    const available = [...availableTools(stack, component), ...queryTools(stack, component)];
    // If no tool is available, an error was already reported, and checking patterns would add
    // noise.
    if (available.length === 0) return [];
    const links = own.map((link) => grantLink(stack.source, link, available));
    warnOfUnscopedTools(stack.source, own, links, available);
    if (links.every((link) => link.tools.length === 0)) {
      const message = `The links to ${component.name} grant no tool.`;
      stack.source.warn(own[0]?.path ?? [], message, "Remove them, or loosen allow and deny.");
      return [];
    }
    const { name, type, attributes } = component;
    const writes = links.some((link) => link.access !== "read");
    const switches = writes ? [name, type.name, ...type.aliases] : [];
    const writeSwitches = sortedSet(
      switches.map((each) => `MCP_${variableName(each)}_WRITE_ACCESS`),
    );
    const secretVariables = secretVariablesOf(component);
    return [
      { component, available, config: { name, attributes, secretVariables, writeSwitches, links } },
    ];
  });
}

function checkRequired({ source }: Stack, { name, type, attributes, path }: Component): void {
  for (const [key, { required, description }] of Object.entries(type.service?.attributes ?? {})) {
    if (!required || attributes[key] !== undefined) continue;
    const message = `${name} is linked from mcp, and has no attribute "${key}".`;
    source.error([...path, "attributes"], message, `Add it. ${description}`, "key");
  }
}

export function planService(
  type: ServiceType,
  instances: PlannedInstance[],
  limits: Limits,
): PlannedService {
  const configs = instances.map(({ config }) => config);
  const granted = new Set(configs.flatMap(({ links }) => links.flatMap((link) => link.tools)));
  const tools = [...new Set(instances.flatMap(({ available }) => available))]
    .filter((tool) => granted.has(tool.name))
    .map((declaration) => ({ declaration, listed: listTool(declaration, configs, limits) }));
  return { type, instances, tools };
}

function checkToolNames({ source }: Stack, services: PlannedService[]): void {
  const tools = services.flatMap((service) => service.tools);
  for (const [name, same] of groupBy(tools, ({ listed }) => listed.name)) {
    const owner = same.findLast(({ declaration }) => declaration.component)?.declaration.component;
    if (same.length === 1) continue;
    const path = ["components", owner ?? ""];
    source.error(path, `Two tools would be called ${name}.`, "Rename the component.", "key");
  }
}
