import { PROMPTS, RESOURCES } from "../../templates/extensions/stack_agent/library-index.ts";
import { mayUse } from "../../templates/runtime/define/caller.ts";
import type { Access, Limits, LinkConfig, Scope } from "../../templates/runtime/define/config.ts";
import type { ListedTool } from "../../templates/runtime/define/listing.ts";
import type { Json } from "../../templates/runtime/define/schema.ts";
import type { Egress } from "../plan/egress.ts";
import { backendsOf, instancesOf, type Plan } from "../plan/plan.ts";
import { mayEnclose } from "../plan/scopes.ts";
import type { PlannedService, PlannedTool } from "../plan/services.ts";
import type { Variable } from "../plan/variables.ts";
import { sortedBy } from "../sorting.ts";
import { inOrder } from "../stack/attributes.ts";
import type { Term } from "../stack/expiry.ts";
import type { Attributes } from "../stack/stack.ts";
import { describeTasks, type TaskAccess } from "./tasks.ts";

export const ACCESS_FILE = "access.json";

export interface ToolGrant {
  scope: string;
  access: Access;
  /** Parts of the scope whose own links withhold the tool. Any folder may be a part of another. */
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

/** A named key, or every holder of a token from the issuer. */
export interface CallerAccess extends Term {
  name: string;
  access: "read" | "write";
  /** The tools that it may call, if not all that its access covers. */
  tools?: string[];
  variable?: string;
  issuer?: string;
  audience?: string;
  client_id?: string;
  client_secret?: string;
}

/** `access.json`: any change to a stack that changes what its server can do changes this. */
export interface AccessFile {
  version: 1;
  stack: string;
  /** The links that grant a tool, each with how long it lasts and why. */
  links: ({ scope: string } & Term)[];
  tools: ToolAccess[];
  prompts: string[];
  resources: string[];
  credentials: { variable: string; component: string }[];
  /** The variables that are not secrets. */
  variables: { variable: string; component: string }[];
  egress: Egress[];
  /** What each confined scope is in its backend. */
  scopes: ({ scope: string } & Scope)[];
  components: { name: string; type: string; attributes: Attributes; token_exchange?: object }[];
  /** A hash of each of the repository's own services that is linked. */
  templates: { name: string; digest: string }[];
  /** The access at which agents may run any command, which is full access. */
  shell: Access | null;
  tool_search: boolean;
  calls_per_minute: number | null;
  limits: Limits;
  hosts: string[];
  origins: string[];
  /** The namespaces that may connect, or `*`, and the gateway as `<type> at <host>`. */
  ingress: string[];
  /** The image that gets the secrets, the number of pods, and the gateway's class. */
  deployment: { image: string; replicas: number; gateway_class?: string };
  tracing?: { endpoint: string; token?: string };
  /** The policy rules that cover the stack. */
  policy: string[];
  callers: CallerAccess[];
  /** Each is named `<component>/<check>`. */
  checks: { name: string }[];
  tasks: TaskAccess[];
}

export function describeAccess(plan: Plan): AccessFile {
  const instances = backendsOf(plan);
  const { tool_search, rate_limit, tracing } = plan.stack.server.attributes;
  const { clients, gateway, image, replicas } = plan.deployment;
  const tools = plan.services.flatMap((service) =>
    service.tools.map((tool) => describeTool(tool, service)),
  );
  return {
    version: 1,
    stack: plan.stack.name,
    links: describeLinks(plan),
    tools: sortedBy(tools, ({ name }) => name),
    prompts: plan.library ? PROMPTS.map(({ name }) => name) : [],
    resources: plan.library ? RESOURCES.map(({ uri }) => uri) : [],
    credentials: uses(plan.variables.filter(({ secret }) => secret)),
    variables: uses(plan.variables.filter(({ secret }) => !secret)),
    egress: plan.egress,
    scopes: instances.flatMap(({ config }) =>
      config.links.flatMap(({ target, scope }) => (scope ? [{ scope: target, ...scope }] : [])),
    ),
    components: instances.map(({ component: { name, type, attributes, tokenExchange } }) => ({
      name,
      type: type.name,
      attributes,
      token_exchange: tokenExchange && inOrder(tokenExchange),
    })),
    templates: plan.services.flatMap(({ type: { name, service } }) =>
      service.origin === "own" ? [{ name, digest: service.digest }] : [],
    ),
    shell: plan.shell ?? null,
    tool_search: tool_search ?? false,
    calls_per_minute: rate_limit?.calls_per_minute ?? null,
    limits: plan.limits,
    hosts: plan.hosts,
    origins: plan.origins,
    ingress: [
      ...(clients.length > 0 ? clients : ["*"]),
      ...(gateway ? [`${gateway.type} at ${gateway.host}`] : []),
    ].sort(),
    deployment: { image, replicas, gateway_class: gateway?.class },
    tracing: tracing && { endpoint: tracing.endpoint, token: tracing.token },
    policy: plan.policy,
    callers: describeCallers(plan),
    checks: describeChecks(plan),
    tasks: describeTasks(plan.factory),
  };
}

function describeLinks(plan: Plan): AccessFile["links"] {
  const links = instancesOf(plan).flatMap(({ config }) => config.links);
  const granting = new Set(
    links.filter(({ tools }) => tools.length > 0).map((link) => link.target),
  );
  return plan.stack.accessLinks
    .filter(({ to }) => granting.has(to.text))
    .map(({ to, expires, reason }) => ({ scope: to.text, expires, reason }));
}

function describeCallers({ stack, keys, services }: Plan): CallerAccess[] {
  const tools = services.flatMap((service) => service.tools.map(({ declaration }) => declaration));
  const named = keys.map(({ variable, ...caller }) => {
    const own = tools.filter((tool) => mayUse(caller, tool)).map(({ name }) => name);
    const { name, access, allow, deny, expires, reason } = caller;
    return { name, access, tools: (allow ?? deny) && own.sort(), variable, expires, reason };
  });
  const { issuer, audience, client_id, client_secret } = stack.server.attributes.oidc ?? {};
  const tokens: CallerAccess[] = issuer
    ? [{ name: "oidc", access: "write", issuer, audience, client_id, client_secret }]
    : [];
  return sortedBy<CallerAccess>([...named, ...tokens], ({ name }) => name);
}

function describeTool(
  { declaration, listed }: PlannedTool,
  { instances }: PlannedService,
): ToolAccess {
  const writes = !listed.annotations.readOnlyHint;
  const has = (link: LinkConfig): boolean => link.tools.includes(listed.name);
  const grants = instances.flatMap(({ config: { links } }) =>
    links.filter(has).map((link): ToolGrant => {
      const except = links.filter((other) => !has(other) && mayEnclose(link.scope, other.scope));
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

/** With the values that a command takes from outside its component's attributes. */
function describeChecks({ checks, stack }: Plan): AccessFile["checks"] {
  return checks.map(({ component, name, ...action }) => {
    const takes = (variable: string): boolean => JSON.stringify(action).includes(`{${variable}}`);
    return {
      name: `${component}/${name}`,
      ...action,
      ...(takes("namespace") && { namespace: stack.components.get(component)?.namespace }),
      ...(takes("domain") && { domain: stack.domain }),
    };
  });
}

function uses(variables: Variable[]): AccessFile["credentials"] {
  const entries = variables.map(
    ({ name, component }) => [`${name} ${component}`, { variable: name, component }] as const,
  );
  return [...new Map(entries).values()];
}
