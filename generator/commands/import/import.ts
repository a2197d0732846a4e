import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import {
  type Diagnostic,
  failure,
  hasErrors,
  usageError,
} from "../../foundation/diagnostics/diagnostic.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { Source } from "../../foundation/yaml/source.ts";
import { planStack } from "../../pipeline/plan/plan.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { inspectProject, type Project } from "../../pipeline/project.ts";
import { STACKS } from "../../pipeline/stack/discover.ts";
import { SCHEMA_FILE } from "../../pipeline/stack/editor-schema.ts";
import { readStack } from "../../pipeline/stack/read.ts";
import { STACK_NAME } from "../../pipeline/stack/schema.ts";
import { dnsName } from "../../pipeline/stack/stack.ts";
import { look } from "../../pipeline/write/disk.ts";
import { draftStack, namer } from "./draft.ts";
import { inferConnections } from "./infer.ts";
import { printStack } from "./print.ts";
import { readSources } from "./read.ts";
import { recognise } from "./recognise.ts";
import { type Needed, StackVariables } from "./stack-variables.ts";

export interface ImportOptions {
  root?: string;
  files: string[];
  name?: string;
  envFile?: string[];
}

interface Call {
  tool: string;
  instance?: string;
}

export interface ImportReport {
  /** False if the stack violates the repository's policy. The file is written either way. */
  ok: boolean;
  stack: string;
  file: string;
  components: number;
  /** The targets of the links from `mcp`. */
  readable: string[];
  /** What could not be placed, or was guessed. */
  notes: string[];
  variables: Needed[];
  /** A first call, where the server can run on this machine. */
  example?: Call & { envFile?: string };
  diagnostics: Diagnostic[];
}

/** Writes a new stack from Compose files or Kubernetes manifests. */
export async function importStack(options: ImportOptions): Promise<ImportReport> {
  const project = await inspectProject({ root: options.root });
  const { root, catalog, rules } = project;
  const sources = await readSources(options.files, options.envFile ?? []);
  const stack = options.name ?? namer([])(sources.name);
  const file = freeFile(project, stack);

  const found = [...sources.notes];
  const workloads = sources.workloads.map((workload) => recognise(workload, catalog));
  const variables = new StackVariables(sources.envFiles);
  const draft = draftStack(
    workloads,
    inferConnections(workloads, catalog, found),
    variables,
    found,
  );
  const notes = [...new Set(found)];
  const { needed } = variables;
  const text = printStack(draft, {
    files: sources.files.map((path) => basename(path)),
    schema: existsSync(join(root, SCHEMA_FILE)),
    onHost: sources.compose,
    needed,
    notes,
  });
  const source = new Source(file, text);
  const plan = planStack(readStack(root, source, catalog), rules);
  mkdirSync(join(root, STACKS), { recursive: true });
  writeFileSync(join(root, file), text, { flag: "wx" });

  const { diagnostics } = source;
  const call = sources.compose ? firstCall(plan, needed) : undefined;
  const envFile = needed.find((each) => each.file)?.file ?? sources.envFiles.at(-1)?.file;
  return {
    ok: !hasErrors(diagnostics),
    stack,
    file,
    components: draft.components.length,
    readable: draft.readable,
    notes,
    variables: needed,
    ...(call && { example: { ...call, envFile } }),
    diagnostics,
  };
}

function freeFile({ root, plans }: Project, name: string): string {
  if (!new RegExp(STACK_NAME.pattern ?? "").test(name)) {
    throw usageError(`"${name}" cannot be a stack's name.`, `Use ${STACK_NAME.expected}.`);
  }
  const file = `${STACKS}/${name}.yaml`;
  const namesake = plans.find(({ stack }) => dnsName(stack.name) === dnsName(name));
  const entry = look(root, file);
  if (!namesake && entry.kind === "absent") return file;
  if (entry.kind === "blocked" && entry.at !== file) {
    throw failure(
      "This is a symlink, which is never written through.",
      "Make it a folder.",
      entry.at,
    );
  }
  const fix = "Choose another with --name, or delete this file first.";
  throw failure(`The name ${name} is taken.`, fix, namesake?.stack.source.file ?? file);
}

/** A tool that needs no input, of a component whose variables are set if there is one. */
function firstCall({ services, variables }: Plan, needed: Needed[]): Call | undefined {
  const unset = new Set(needed.filter(({ file }) => !file).map(({ name }) => name));
  const waiting = new Set(variables.filter(({ name }) => unset.has(name)).map((v) => v.component));
  const candidates = services.flatMap(({ type, instances, tools }) => {
    const names = instances.map(({ component }) => component.name);
    const ready = names.find((name) => !waiting.has(name));
    return tools.flatMap(({ listed: { name, inputSchema } }) => {
      const { required = [] } = inputSchema;
      if (required.some((each) => each !== "instance")) return [];
      const call = { tool: name, ...(required.length > 0 && { instance: ready ?? names[0] }) };
      const merits = [ready !== undefined, type.category === "database", name.includes("_list_")];
      return [{ call, rank: merits.map((merit) => (merit ? "a" : "b")).join("") }];
    });
  });
  return sortedBy(candidates, ({ rank }) => rank)[0]?.call;
}
