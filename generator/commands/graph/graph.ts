import { extname, join, resolve } from "node:path";
import { describeAccess } from "../../access/describe.ts";
import { reviewSince } from "../../access/diff/project.ts";
import { committedGraph, withChanges } from "../../access/graph/changes.ts";
import { graphOf } from "../../access/graph/graph.ts";
import { type Comparison, toHtml } from "../../access/graph/page.ts";
import { toDot, toMermaid } from "../../access/graph/text.ts";
import { type Diagnostic, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { loadProject } from "../../pipeline/project.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";

const RENDERERS = { mermaid: toMermaid, dot: toDot, html: toHtml };

export type GraphFormat = keyof typeof RENDERERS;

const BY_EXTENSION: Record<string, GraphFormat> = { ".html": "html", ".dot": "dot", ".gv": "dot" };

export interface GraphOptions {
  root?: string;
  /** May be left out where there is only one. */
  stack?: string;
  /** Default: by the extension of `out`, else Mermaid. */
  format?: GraphFormat;
  /** Default: none, or `build/<stack>.html` under the root for a page. */
  out?: string;
  /** A git ref to mark the changes since. */
  base?: string;
}

export interface GraphReport {
  ok: true;
  text: string;
  /** The file that the graph was written to, if any. */
  path: string | undefined;
  diagnostics: Diagnostic[];
}

/** Draws the graph of one stack in its current state. */
export async function drawGraph(options: GraphOptions): Promise<GraphReport> {
  const { root, stack, out, base } = options;
  const project = await loadProject({ root, stacks: stack === undefined ? [] : [stack] });
  const [plan, second] = project.plans;
  if (!plan || second) {
    const names = project.plans.map((each) => each.stack.name).join(", ");
    throw usageError("A graph shows one stack.", `Name one of: ${names}.`);
  }
  const { name } = plan.stack;
  let graph = graphOf(plan, describeAccess(plan));
  let comparison: Comparison | undefined;
  if (base !== undefined) {
    const git = new Repository(project.root);
    const commit = git.commit(base);
    graph = withChanges(committedGraph(git, commit, name), graph);
    comparison = {
      base,
      findings: reviewSince({ ...project, complete: false }, git, commit).changes,
    };
  }
  const format = options.format ?? BY_EXTENSION[extname(out ?? "").toLowerCase()] ?? "mermaid";
  const text = RENDERERS[format](graph, comparison);
  const page = format === "html" ? join(project.root, "build", `${name}.html`) : undefined;
  const path = out === undefined ? page : resolve(out);
  if (path) replaceFile(path, text, `${path}.${process.pid}`);
  return { ok: true, text, path, diagnostics: project.diagnostics };
}
