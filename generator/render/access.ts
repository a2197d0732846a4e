import type { Access, Limits, LinkConfig, Scope } from "../../templates/runtime/define/config.ts";
import type { ListedTool } from "../../templates/runtime/define/listing.ts";
import type { Json } from "../../templates/runtime/define/schema.ts";
import type { Egress } from "../plan/egress.ts";
import { instancesOf, type Plan, type PlannedService, type PlannedTool } from "../plan/plan.ts";
import type { Variable } from "../plan/variables.ts";
import { sortedBy } from "../sorting.ts";
import type { Attributes } from "../stack/stack.ts";

export const ACCESS_FILE = "access.json";

export interface ToolGrant {
  scope: string;
  access: Access;
  /** Parts of the scope whose own links withhold the tool. */
  except?: string[];
}

export interface ToolAccess {
  name: string;
  writes: boolean;
  grants: ToolGrant[];
  title: string;
  description: string;
  destructive: boolean;
  idempotent: boolean;
  input: ListedTool["inputSchema"];
  /** What a tool that comes from a component's own data does. */
  definition?: Json;
}

/** `access.json`: any change to a stack that changes what its server can do changes this. */
export interface AccessFile {
  version: 1;
  stack: string;
  tools: ToolAccess[];
  prompts: string[];
  resources: string[];
  credentials: { variable: string; component: string }[];
  /** The variables that are not secrets. */
  variables: { variable: string; component: string }[];
  egress: Egress[];
  /** What each confined scope is in its backend. */
  scopes: ({ scope: string } & Scope)[];
  components: { name: string; type: string; attributes: Attributes }[];
  limits: Limits;
  hosts: string[];
  origins: string[];
  /** The namespaces that may connect, or `*`, and the gateway as `<type> at <host>`. */
  ingress: string[];
  /** The policy rules that cover the stack. */
  policy: string[];
  callers: never[];
  checks: never[];
  tasks: never[];
}

export function describeAccess(plan: Plan): AccessFile {
  const instances = instancesOf(plan);
  const { clients, gateway } = plan.deployment;
  const tools = plan.services.flatMap((service) =>
    service.tools.map((tool) => describeTool(tool, service)),
  );
  return {
    version: 1,
    stack: plan.stack.name,
    tools: sortedBy(tools, ({ name }) => name),
    prompts: [],
    resources: [],
    credentials: uses(plan.variables.filter(({ secret }) => secret)),
    variables: uses(plan.variables.filter(({ secret }) => !secret)),
    egress: plan.egress,
    scopes: instances.flatMap(({ config }) =>
      config.links.flatMap(({ target, scope }) => (scope ? [{ scope: target, ...scope }] : [])),
    ),
    components: instances.map(({ component: { name, type, attributes } }) => ({
      name,
      type: type.name,
      attributes,
    })),
    limits: plan.limits,
    hosts: plan.hosts,
    origins: plan.origins,
    ingress: [
      ...(clients.length > 0 ? clients : ["*"]),
      ...(gateway ? [`${gateway.type} at ${gateway.host}`] : []),
    ].sort(),
    policy: plan.policy,
    callers: [],
    checks: [],
    tasks: [],
  };
}

function describeTool(
  { declaration, listed }: PlannedTool,
  { instances }: PlannedService,
): ToolAccess {
  const writes = declaration.access === "write";
  const has = (link: LinkConfig): boolean => link.tools.includes(listed.name);
  const grants = instances.flatMap(({ config: { links } }) =>
    links.filter(has).map((link): ToolGrant => {
      const except = links.filter((other) => !has(other) && encloses(link, other));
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

function encloses({ scope: outer }: LinkConfig, { scope: inner }: LinkConfig): boolean {
  if (!outer || !inner) return inner !== undefined;
  if (outer.kind === inner.within?.kind) return outer.name === inner.within.name;
  return outer.kind === inner.kind && outer.prefix === true && inner.name.startsWith(outer.name);
}

function uses(variables: Variable[]): AccessFile["credentials"] {
  const entries = variables.map(
    ({ name, component }) => [`${name} ${component}`, { variable: name, component }] as const,
  );
  return [...new Map(entries).values()];
}
