import { createHash } from "node:crypto";
import type { TopologyComponent, TopologyFile } from "../../../templates/runtime/for-generator.ts";
import { type Access, Reach, rank, type Scope } from "../../../templates/runtime/for-generator.ts";
import { FEATURES } from "../../features/index.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import type { AccessFile, ToolAccess, ToolGrant } from "../model.ts";
import { componentIn } from "../scopes.ts";
import { describeTopology } from "../topology.ts";

/** The part of a component in `topology.json` that is drawn. */
type Drawn = Omit<TopologyComponent, "category" | "attributes">;

/** The type of a node that stands for a feature's own tools. */
export const BUILT_IN = "built in";

export type Level = Access | "none";
export type Change = "new" | "changed" | "removed" | null;

export interface GraphNode {
  name: string;
  type: string;
  namespace: string;
  group: string;
  description: string;
  external: boolean;
  /** The highest access that agents have to any part of the component. */
  access: Level;
  /** The links from `mcp` that grant a tool. */
  grants: { scope: string; access: Level }[];
  parts: { name: string; type: string; access: Level }[];
  tools: { name: string; description: string; access: Level; grants: ToolGrant[] }[];
  checks: string[];
  /** A fingerprint that changes whenever anything about the component does. */
  digest: string;
  change: Change;
}

/** All the links from one component to another. */
export interface GraphEdge {
  from: string;
  to: string;
  /** The sub-components that the links point to. */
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

/**
 * Builds the graph from `topology.json` and `access.json`, so that past commits can be drawn too.
 */
export function buildGraph(topology: TopologyFile, file: AccessFile): Graph {
  const builtins = FEATURES.flatMap(({ builtin }): Drawn[] => {
    if (!builtin?.drawnAs) return [];
    const { name, drawnAs: description } = builtin;
    const access = [{ scope: name, access: "read" }];
    return [
      {
        name,
        type: BUILT_IN,
        namespace: "",
        description,
        is_external: false,
        access,
        sub_components: [],
      },
    ];
  });
  const edges = new Map<string, GraphEdge>();
  for (const link of topology.links) {
    const from = componentIn(link.from);
    const [to = "", ...part] = link.to.split("/");
    const parts = sortedSet([...(edges.get(`${from}/${to}`)?.parts ?? []), ...part]);
    edges.set(`${from}/${to}`, { from, to, parts, change: null });
  }
  return {
    stack: topology.stack,
    description: topology.description ?? "",
    shell: file.shell ?? null,
    nodes: [
      ...topology.components.map((component) => describeNode(component, file)),
      ...builtins
        .map((builtin) => describeNode(builtin, file))
        .filter(({ tools }) => tools.length > 0),
    ],
    edges: [...edges.values()],
  };
}

function describeNode(component: Drawn, file: AccessFile): GraphNode {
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
  const checks = FEATURES.flatMap((feature) => feature.checksIn?.(file) ?? []).filter((check) =>
    within(check.name),
  );
  const scopes = file.scopes.filter(({ scope }) => within(scope));
  // Tool descriptions are left out: they name other components of the type, whose changes should
  // not mark this one.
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
function decides(component: Drawn, target: string, part: Scope): boolean {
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

/** Such as "app, external, new". */
export function subtitleOf({ type, external, change }: GraphNode): string {
  return [type, external && "external", change].filter(Boolean).join(", ");
}
