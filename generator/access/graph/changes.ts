import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import type { Repository } from "../../foundation/git.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";
import { buildGraph, type Change, type Graph } from "./graph.ts";

/** The graph of the files that a commit holds. A stack that it does not hold has an empty one. */
export function committedGraph(git: Repository, commit: string, stack: string): Graph {
  const folder = `${GENERATED}/${stack}`;
  const files = git.read(commit, folder, /\/(topology|access)\.json$/);
  if (files.size === 0) return { stack, description: "", shell: null, nodes: [], edges: [] };
  const read = (name: string): string => String(files.get(`${folder}/${name}`)).trimStart();
  try {
    return buildGraph(JSON.parse(read("topology.json")), JSON.parse(read("access.json")));
  } catch {
    const fix = "Choose another base, or use gen-stack diff, which counts all of it as new.";
    throw failure("The base's topology.json or access.json is damaged.", fix, folder);
  }
}

/** The current graph with added and changed items marked, and removed items put back. */
export function withChanges(before: Graph, after: Graph): Graph {
  const nodes = mark(before.nodes, after.nodes, ({ name }) => name).map((node) =>
    node.change === "removed"
      ? { ...node, access: "none" as const, grants: [], parts: [], tools: [], checks: [] }
      : node,
  );
  const edges = mark(before.edges, after.edges, ({ from, to }) => `${from}/${to}`);
  return { ...after, nodes, edges };
}

function mark<Item extends { change: Change }>(
  before: Item[],
  after: Item[],
  key: (item: Item) => string,
): Item[] {
  const old = new Map(before.map((item) => [key(item), JSON.stringify(item)]));
  const kept = new Set(after.map(key));
  const changeOf = (item: Item): Change => {
    if (!kept.has(key(item))) return "removed";
    if (!old.has(key(item))) return "new";
    return old.get(key(item)) === JSON.stringify(item) ? null : "changed";
  };
  const all = [...after, ...before.filter((item) => !kept.has(key(item)))];
  return all.map((item) => ({ ...item, change: changeOf(item) }));
}
