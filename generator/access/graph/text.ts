import { groupBy } from "../../foundation/sorting.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import { type Graph, type GraphEdge, type GraphNode, type Level, subtitleOf } from "./graph.ts";

const COLOURS: Record<Level, { fill: string; line: string }> = {
  write: { fill: "#ffe9e5", line: "#c2321a" },
  approve: { fill: "#fff3d1", line: "#946200" },
  read: { fill: "#e3efff", line: "#1a62c7" },
  none: { fill: "#f6f7f9", line: "#8b94a3" },
};
const INK = "#1b2230";

/** The syntax of one diagram language. Labels are passed in raw, and each method escapes them. */
interface Syntax {
  group(id: string, label: string, nodes: string[]): string[];
  node(id: string, node: GraphNode): string;
  grant(id: string, label: string, access: Level): string;
  edge(from: string, to: string, label: string, edge: GraphEdge): string;
}

function statements({ nodes, edges }: Graph, syntax: Syntax): string[] {
  // Names such as "end" and "node" are keywords, so the ids are made up.
  const ids = new Map(nodes.map(({ name }, index) => [name, `c${index}`]));
  const id = (name: string): string => ids.get(name) ?? "";
  const join = (...words: unknown[]): string => words.filter(Boolean).join(": ");
  return [
    ...[...groupBy(nodes, ({ group }) => group)].flatMap(([group, own], index) => {
      const lines = own.map((node) => syntax.node(id(node.name), node));
      return group ? syntax.group(`cluster_${index}`, group, lines.map(indent)) : lines;
    }),
    ...nodes.flatMap(({ name, grants }) =>
      grants.map(({ scope, access }) =>
        syntax.grant(id(name), join(scope.split("/")[1], access), access),
      ),
    ),
    ...edges.map((edge) =>
      syntax.edge(id(edge.from), id(edge.to), join(edge.parts.join(", "), edge.change), edge),
    ),
  ].map(indent);
}

export function toMermaid(graph: Graph): string {
  const { mermaid } = ESCAPERS;
  const labelled = (label: string): string => (label ? `|"${mermaid(label)}"|` : "");
  const body = statements(graph, {
    group: (id, label, nodes) => [`subgraph ${id}["${mermaid(label)}"]`, ...nodes, "end"],
    node: (id, node) =>
      `${id}["${mermaid(node.name)}<br>${mermaid(subtitleOf(node))}"]:::agent_${node.access}`,
    grant: (id, label) => `mcp ==>${labelled(label)} ${id}`,
    edge: (from, to, label, { change }) =>
      `${from} ${change === "removed" ? "-.->" : "-->"}${labelled(label)} ${to}`,
  });
  const classes = Object.entries(COLOURS).map(
    ([level, { fill, line }]) =>
      `  classDef agent_${level} fill:${fill},stroke:${line},color:${INK}`,
  );
  return ["flowchart LR", `  mcp(["${agentLabel(graph)}"])`, ...body, ...classes, ""].join("\n");
}

export function toDot(graph: Graph): string {
  const body = statements(graph, {
    group: (id, label, nodes) => [`subgraph ${id} {`, `  label=${dot(label)}`, ...nodes, "}"],
    node(id, node) {
      const { fill, line } = COLOURS[node.access];
      return `${id} [label=${dot(node.name, subtitleOf(node))} fillcolor="${fill}" color="${line}"]`;
    },
    grant: (id, label, access) =>
      `mcp -> ${id} [label=${dot(label)} color="${COLOURS[access].line}" penwidth=2]`,
    edge: (from, to, label, { change }) =>
      `${from} -> ${to} [label=${dot(label)}${change === "removed" ? " style=dashed" : ""}]`,
  });
  return [
    `digraph ${dot(graph.stack)} {`,
    `  graph [rankdir=LR fontname=Helvetica color="${COLOURS.none.line}" style=rounded]`,
    '  node [shape=box style="rounded,filled" fontname=Helvetica]',
    `  edge [fontname=Helvetica fontsize=11 color="${COLOURS.none.line}"]`,
    `  mcp [label=${dot(agentLabel(graph))} shape=ellipse fillcolor="${INK}" fontcolor=white]`,
    ...body,
    "}\n",
  ].join("\n");
}

function agentLabel({ shell }: Graph): string {
  return shell ? "AI agent, with a shell: full access" : "AI agent";
}

/** A quoted label with these lines. Graphviz also reads HTML entities in one. */
function dot(...lines: string[]): string {
  const escaped = lines.map((line) =>
    ESCAPERS.comment(line).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;"),
  );
  return `"${escaped.join("\\n")}"`;
}

function indent(line: string): string {
  return `  ${line}`;
}
