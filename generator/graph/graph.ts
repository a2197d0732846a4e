import { createHash } from "node:crypto";
import { type Access, rank, type Scope } from "../../templates/runtime/define/config.ts";
import { Reach } from "../../templates/runtime/pipeline/reach.ts";
import type { Plan } from "../plan/plan.ts";
import type { AccessFile, ToolAccess, ToolGrant } from "../render/access.ts";
import { describeTopology } from "../render/topology.ts";
import { sortedSet } from "../sorting.ts";
import { STACK_AGENT } from "../stack/stack.ts";

/** The part of `topology.json` that is drawn. */
export interface Topology {
  stack: string;
  description?: string;
  components: {
    name: string;
    type: string;
    namespace: string;
    group?: string;
    description?: string;
    is_external: boolean;
    access: { scope: string }[];
    sub_components: { name: string; type: string; scope?: Scope }[];
  }[];
  links: { from: string; to: string }[];
}

export type Level = Access | "none";
export type Change = "new" | "changed" | "removed" | null;

export interface GraphNode {
  name: string;
  type: string;
  namespace: string;
  group: string;
  description: string;
  external: boolean;
  /** The most that agents may do anywhere in it. */
  access: Level;
  /** The links from `mcp` that grant a tool. */
  grants: { scope: string; access: Level }[];
  parts: { name: string; type: string; access: Level }[];
  tools: { name: string; description: string; access: Level; grants: ToolGrant[] }[];
  checks: string[];
  /** Differs if anything about it does. */
  digest: string;
  change: Change;
}

/** All the links from one component to another. */
export interface GraphEdge {
  from: string;
  to: string;
  /** The sub-components that they lead to. */
  parts: string[];
  change: Change;
}

export interface Graph {
  stack: string;
  description: string;
  /** The access at which agents may run any command. */
  shell: Access | null;
  nodes: GraphNode[];
  edges: GraphEdge[];
}

/** A stack as it renders now. */
export function graphOf(plan: Plan, access: AccessFile): Graph {
  return buildGraph(JSON.parse(JSON.stringify(describeTopology(plan))), access);
}

/** Made from the two generated files, so that a commit's can be drawn as well as today's. */
export function buildGraph(topology: Topology, file: AccessFile): Graph {
  const builtin = {
    name: STACK_AGENT,
    type: "built in",
    namespace: "",
    description: "The tools that answer questions about the stack itself.",
    is_external: false,
    access: [{ scope: STACK_AGENT }],
    sub_components: [],
  };
  const agent = describeNode(builtin, file);
  const edges = new Map<string, GraphEdge>();
  for (const link of topology.links) {
    const [[from = ""], [to = "", ...part]] = [link.from.split("/"), link.to.split("/")];
    const parts = sortedSet([...(edges.get(`${from}/${to}`)?.parts ?? []), ...part]);
    edges.set(`${from}/${to}`, { from, to, parts, change: null });
  }
  return {
    stack: topology.stack,
    description: topology.description ?? "",
    shell: file.shell ?? null,
    nodes: [
      ...topology.components.map((component) => describeNode(component, file)),
      ...(agent.tools.length > 0 ? [agent] : []),
    ],
    edges: [...edges.values()],
  };
}

function describeNode(component: Topology["components"][number], file: AccessFile): GraphNode {
  const { name, type, namespace, group = "", description = "", sub_components: subs } = component;
  const within = (target: string): boolean => target.split("/")[0] === name;
  const tools = file.tools.flatMap((tool): ToolAccess[] => {
    const grants = tool.grants.filter(({ scope }) => within(scope));
    return grants.length > 0 ? [{ ...tool, grants }] : [];
  });
  const all = tools.flatMap(({ grants }) => grants);
  const grants = component.access
    .map(({ scope }) => ({ scope, access: highest(all.filter((each) => each.scope === scope)) }))
    .filter(({ access }) => access !== "none");
  const checks = file.checks.filter((check) => within(check.name));
  const scopes = file.scopes.filter(({ scope }) => within(scope));
  // A tool's own words name the other components of its type, which are no change to this one.
  const effects = tools.map((tool) => [tool.name, tool.grants, tool.definition]);
  const facts = JSON.stringify([component, effects, scopes, checks]);
  return {
    ...{ name, type, namespace, group, description, external: component.is_external },
    access: highest(all),
    grants,
    parts: subs.map((sub) => {
      const deciding = grants.find(
        ({ scope }) => sub.scope && decides(component, scope, sub.scope),
      );
      return { name: sub.name, type: sub.type, access: deciding?.access ?? "none" };
    }),
    tools: tools.map(({ name, description, grants }) => ({
      name,
      description,
      access: highest(grants),
      grants,
    })),
    checks: checks.map((check) => check.name.slice(name.length + 1)),
    digest: createHash("sha256").update(facts).digest("hex"),
    change: null,
  };
}

/** Whether the link to `target` is the one that the server would apply in `part`. */
function decides(component: Topology["components"][number], target: string, part: Scope): boolean {
  const links = component.access.map(({ scope: text }) => ({
    target: text,
    access: "read" as const,
    scope: component.sub_components.find(({ name }) => `${component.name}/${name}` === text)?.scope,
    tools: [],
  }));
  return new Reach(links, (link) => link.target === target).allows(
    part.kind,
    part.name,
    part.within,
  );
}

function highest(grants: ToolGrant[]): Level {
  return grants.map(({ access }) => access).sort((a, b) => rank(b) - rank(a))[0] ?? "none";
}

/** Such as "postgres, external, new". */
export function subtitleOf({ type, external, change }: GraphNode): string {
  return [type, external && "external", change].filter(Boolean).join(", ");
}
