import type { LinkConfig } from "../../templates/runtime/for-generator.ts";
import { mayUse } from "../../templates/runtime/for-generator.ts";
import { FEATURES } from "../features/index.ts";
import { sortedBy } from "../foundation/sorting.ts";
import type { Plan, PlannedService, PlannedTool } from "../pipeline/plan/types.ts";
import { backendsOf, instancesOf, shellAccessOf, toolNamesOf } from "../pipeline/plan/types.ts";
import type { Variable } from "../pipeline/plan/variables.ts";
import { hiddenAddressOf, programAttributeOf } from "../pipeline/stack/marked-attributes.ts";
import type { AccessFile, CallerAccess, ToolAccess, ToolGrant } from "./model.ts";
import { gatewayEntry } from "./model.ts";
import { mayEnclose } from "./scopes.ts";

/** The tools come last, because their schemas are most of the file. */
export function describeAccess(plan: Plan): AccessFile {
  const { stack, features } = plan;
  const backends = backendsOf(plan);
  const { clients, gateway, image, replicas } = plan.deployment;
  const tools = plan.services.flatMap((service) =>
    service.tools.map((tool) => describeTool(tool, service)),
  );
  return {
    version: 1,
    stack: stack.name,
    shell: shellAccessOf(plan) ?? null,
    links: describeLinks(plan),
    scopes: backends.flatMap(({ config }) =>
      config.links.flatMap(({ target, scope }) => (scope ? [{ scope: target, ...scope }] : [])),
    ),
    components: backends.map(({ component }) => {
      const { name, type, attributes } = component;
      const added = features.map((feature) => feature.componentAccess?.(component));
      const marks = {
        address_from: hiddenAddressOf(component),
        runs_programs: programAttributeOf(component),
      };
      const present = Object.entries(marks).filter(([, attribute]) => attribute);
      return Object.assign(
        { name, type: type.name, attributes },
        Object.fromEntries(present),
        ...added,
      );
    }),
    credentials: uses(plan.variables.filter(({ secret }) => secret)),
    variables: uses(plan.variables.filter(({ secret }) => !secret)),
    egress: plan.egress,
    dns: stack.server.dns,
    templates: plan.services.flatMap(({ type: { name, service } }) =>
      service.origin === "own"
        ? [{ name, digest: service.digest, packages: service.packages }]
        : [],
    ),
    callers: describeCallers(plan),
    calls_per_minute: stack.server.attributes.rate_limit?.calls_per_minute ?? null,
    limits: plan.limits,
    hosts: plan.hosts,
    origins: plan.origins,
    ingress: [
      ...(clients.length > 0 ? clients : ["*"]),
      ...(gateway ? [gatewayEntry(gateway)] : []),
    ].sort(),
    deployment: {
      image,
      base_image: stack.server.attributes.base_image,
      replicas,
      gateway_class: gateway?.class,
    },
    policy: plan.policy,
    ...featureFields(plan),
    tools: sortedBy(tools, ({ name }) => name),
  };
}

/** Every feature's fields are there, whether or not the stack uses it. */
function featureFields(plan: Plan): Record<string, unknown> {
  const unused = FEATURES.flatMap(({ access = {} }) =>
    Object.entries(access).map(([name, field]) => [name, field.unused]),
  );
  const tools = toolNamesOf(plan);
  return Object.assign(
    Object.fromEntries(unused),
    ...plan.features.map((feature) => feature.access?.(tools)),
  );
}

function describeLinks(plan: Plan): AccessFile["links"] {
  const links = instancesOf(plan).flatMap(({ config }) => config.links);
  const granting = new Set(
    links.filter(({ tools }) => tools.length > 0).map(({ target }) => target),
  );
  return plan.stack.accessLinks
    .filter(({ to }) => granting.has(to.text))
    .map(({ to, options }) => ({ scope: to.text, ...options }));
}

function describeCallers({ keys, services, features }: Plan): CallerAccess[] {
  const tools = services.flatMap((service) => service.tools.map(({ declaration }) => declaration));
  const named = keys.map(({ variable, ...caller }) => {
    const own = tools.filter((tool) => mayUse(caller, tool)).map(({ name }) => name);
    const { name, access, allow, deny, expires, reason } = caller;
    return { name, access, tools: (allow ?? deny) && own.sort(), variable, expires, reason };
  });
  return sortedBy<CallerAccess>(
    [...named, ...features.flatMap(({ callers = [] }) => callers)],
    ({ name }) => name,
  );
}

function describeTool(
  { declaration, listed }: PlannedTool,
  { type, instances }: PlannedService,
): ToolAccess {
  const writes = !listed.annotations.readOnlyHint;
  const has = (link: LinkConfig): boolean => link.tools.includes(listed.name);
  const grants = instances.flatMap(({ config: { links } }) =>
    links.filter(has).map((link): ToolGrant => {
      const except = links.filter(
        (other) => !has(other) && mayEnclose(type, link.scope, other.scope),
      );
      return {
        scope: link.target,
        access: writes ? link.access : "read",
        ...(except.length > 0 && { except: except.map(({ target }) => target) }),
      };
    }),
  );
  return {
    name: listed.name,
    writes,
    grants: sortedBy(grants, ({ scope }) => scope),
    title: listed.title,
    description: listed.description,
    destructive: listed.annotations.destructiveHint,
    idempotent: listed.annotations.idempotentHint,
    input: listed.inputSchema,
    definition: declaration.definition,
  };
}

function uses(variables: Variable[]): AccessFile["credentials"] {
  const entries = variables.map(
    ({ name, component }) => [`${name} ${component}`, { variable: name, component }] as const,
  );
  return [...new Map(entries).values()];
}
