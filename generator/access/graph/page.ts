import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import type { Finding } from "../diff/change.ts";
import { cardOf } from "./card.ts";
import type { Graph, GraphNode, Level } from "./graph.ts";
import { BUILT_IN } from "./graph.ts";
import { layOut } from "./layout.ts";

const LEVELS: { level: Level; heading: string }[] = [
  { level: "write", heading: "Write" },
  { level: "approve", heading: "Write with approval" },
  { level: "read", heading: "Read" },
  { level: "none", heading: "No access" },
];

export interface Comparison {
  base: string;
  findings: Finding[];
}

/** One page that needs nothing else. Its policy lets only its own style and script run. */
export function toHtml(graph: Graph, comparison?: Comparison): string {
  const style = asset("page.css") + asset("drawing.css");
  const script = asset("page.js");
  const cards = graph.nodes.map(cardOf);
  const { width, height, boxes, lines } = layOut(cards, graph.edges);
  const present = graph.nodes.filter(({ change }) => change !== "removed");
  const declared = present.filter(({ type }) => type !== BUILT_IN);
  const body = renderFile("text/graph/body.html.hbs", {
    ...graph,
    width,
    height,
    lines,
    nodes: graph.nodes.map((node, index) => {
      const box = boxes.get(node.name);
      return { ...panelOf(node, graph), ...cards[index], ...box, right: (box?.width ?? 0) - 10 };
    }),
    levels: LEVELS.map((each) => ({ ...each, scopes: scopesAt(each.level, present) })),
    total: declared.length,
    reached: declared.filter(({ access }) => access !== "none").length,
    tools: new Set(present.flatMap(({ tools }) => tools.map(({ name }) => name))).size,
    comparison: comparison ?? null,
    changedNodes: graph.nodes.filter(({ change }) => change),
    changedEdges: graph.edges.filter(({ change }) => change),
  });
  const policy = `default-src 'none'; style-src '${hash(style)}'; script-src '${hash(script)}'`;
  const head = renderFile("text/graph/head.html.hbs", { stack: graph.stack, policy });
  return `${head}<style>${style}</style>\n${body}<script type="module">${script}</script>\n</html>\n`;
}

function panelOf(node: GraphNode, { edges }: Graph): object {
  const facts = [node.type, node.external ? "external" : "", node.group, node.namespace];
  const ends = (side: "from" | "to", other: "from" | "to"): object[] =>
    edges
      .filter((edge) => edge[side] === node.name)
      .map((edge) => ({ ...edge, name: edge[other] }));
  const rank = (access: Level): number => LEVELS.findIndex(({ level }) => level === access);
  return {
    ...node,
    words: [node.name, ...facts, ...[...node.parts, ...node.tools].map(({ name }) => name)].join(
      " ",
    ),
    sides: [
      { heading: "Links to", ends: ends("from", "to") },
      { heading: "Linked from", ends: ends("to", "from") },
    ],
    tools: node.tools
      .toSorted((a, b) => rank(a.access) - rank(b.access))
      .map((tool) => ({
        ...tool,
        where: tool.grants
          .map(({ scope, except }) => (except ? `${scope} but not ${except.join(", ")}` : scope))
          .join("; "),
      })),
  };
}

/** The links at one level. With no access: whole components, and the parts left out of others. */
function scopesAt(level: Level, nodes: GraphNode[]): { name: string; scope: string }[] {
  return nodes.flatMap(({ name, access, grants, parts }) => {
    const closed = parts
      .filter((part) => part.access === "none")
      .map((part) => `${name}/${part.name}`);
    const open = grants.filter((grant) => grant.access === level).map(({ scope }) => scope);
    const unreachable = access === "none" ? [name] : closed;
    const scopes = level === "none" ? unreachable : open;
    return scopes.map((scope) => ({ name, scope }));
  });
}

/** A browser turns CRLF into LF before it checks the hash. */
function asset(name: string): string {
  return readFileSync(join(PACKAGE_ROOT, "templates/text/graph", name), "utf8").replaceAll(
    "\r\n",
    "\n",
  );
}

function hash(text: string): string {
  return `sha256-${createHash("sha256").update(text).digest("base64")}`;
}
