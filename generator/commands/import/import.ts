import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join, relative, resolve } from "node:path";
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
import { composeCommand } from "./compose-command.ts";
import { planOverride } from "./compose-override.ts";
import { Publisher } from "./compose-publish.ts";
import { draftStack, namer } from "./draft.ts";
import { inferConnections } from "./infer.ts";
import { STDIN } from "./inputs.ts";
import { type OwnAccount, ownAccount } from "./own-account.ts";
import { printStack } from "./print.ts";
import { readSources, type SourceOptions } from "./read.ts";
import { recognise } from "./recognise.ts";
import { type Needed, StackVariables } from "./stack-variables.ts";

export interface ImportOptions extends SourceOptions {
  root?: string;
  name?: string;
}

interface Call {
  component: string;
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
  /** The Compose file that publishes the backends' ports, and the words of the command to use it. */
  override?: { file: string; command: string[] };
  /** For each backend whose accounts `grant` manages, the way to one that only agents use. */
  accounts: OwnAccount[];
  diagnostics: Diagnostic[];
}

/** Writes a new stack from Compose files or Kubernetes manifests. */
export async function importStack(options: ImportOptions): Promise<ImportReport> {
  const project = await inspectProject({ root: options.root });
  const { root, catalog, rules } = project;
  const sources = await readSources(options, project);
  const stack = options.name ?? namer([])(sources.name);
  const file = freeFile(project, stack);

  const found = [...sources.notes];
  const workloads = sources.workloads.map((workload) => recognise(workload, catalog));
  const variables = new StackVariables(sources.envFiles);
  const publisher = new Publisher([...sources.hostPorts, ...portsOfOtherStacks(project)]);
  const connections = inferConnections(workloads, catalog, found);
  const draft = draftStack(workloads, connections, { variables, publisher, notes: found });
  const { publications } = publisher;
  const override = publications.length > 0 ? planOverride(root, stack, publications) : undefined;
  if (override && sources.composeFiles.includes(STDIN)) {
    found.push("The docker compose command reads standard input. Pipe the same text into it.");
  }
  const onHost = sources.composeFiles.length > 0;
  const notes = [...new Set(found)];
  const { needed } = variables;
  const text = printStack(draft, {
    files: sources.files.map((path) =>
      path === STDIN ? "standard input" : basename(resolve(path)),
    ),
    schema: existsSync(join(root, SCHEMA_FILE)),
    onHost,
    override: override?.file,
    needed,
    notes,
  });
  const source = new Source(file, text);
  const plan = planStack(readStack(root, source, catalog), rules);
  mkdirSync(join(root, STACKS), { recursive: true });
  writeFileSync(join(root, file), text, { flag: "wx" });
  if (override && !override.exists) {
    writeFileSync(join(root, override.file), override.text, { flag: "wx" });
  }

  const { diagnostics } = source;
  const envFile = needed.find((each) => each.file)?.file ?? sources.envFiles.at(-1)?.file;
  // A managed server may be production, so it is the last choice for a first call and an account.
  const backends = sortedBy([...draft.backends], ([, each]) => (each.managed ? "b" : "a"));
  const managed = backends.flatMap(([name, each]) => (each.managed ? name : []));
  const call = onHost ? firstCall(plan, unsetIn(needed, envFile), managed) : undefined;
  const services = backends.flatMap(([, each]) =>
    each.managed || each.namespace ? [] : each.name,
  );
  const accounts = backends
    .filter(([, { type }]) => type.service?.administered && type.service.attributes.username)
    .map(([name, workload]) => ownAccount(stack, name, workload, variables));
  return {
    ok: !hasErrors(diagnostics),
    stack,
    file,
    components: draft.components.length,
    readable: draft.readable,
    notes,
    variables: needed,
    ...(call && { example: { ...call, envFile } }),
    ...(override && {
      override: {
        file: override.file,
        command: composeCommand(sources, relative(".", join(root, override.file)), [
          ...new Set(services),
        ]),
      },
    }),
    accounts,
    diagnostics,
  };
}

/** The ports that earlier imports chose, so that two projects of one repository can run together. */
function portsOfOtherStacks({ allStacks }: Project): number[] {
  const components = allStacks.flatMap((stack) => [...stack.components.values()]);
  return components.flatMap(({ attributes }) => {
    const port = /_HOST_PORT\w*:-(\d+)/.exec(`${attributes.port} ${attributes.url}`)?.[1];
    return port ? Number(port) : [];
  });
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

function unsetIn(needed: Needed[], envFile: string | undefined): Set<string> {
  return new Set(needed.filter(({ file }) => !file || file !== envFile).map(({ name }) => name));
}

/** A tool that needs no input, of a component whose variables are set if there is one. */
function firstCall(
  { services, variables }: Plan,
  unset: Set<string>,
  managed: string[],
): Call | undefined {
  const waiting = new Set(variables.filter(({ name }) => unset.has(name)).map((v) => v.component));
  const candidates = services.flatMap(({ type, instances, tools }) => {
    const all = instances.map(({ component }) => component.name);
    const local = all.filter((name) => !managed.includes(name));
    const names = local.length > 0 ? local : all;
    const ready = names.find((name) => !waiting.has(name));
    return tools.flatMap(({ listed: { name, inputSchema } }) => {
      const { required = [] } = inputSchema;
      if (required.some((each) => each !== "instance")) return [];
      const component = ready ?? names[0] ?? "";
      const call = { component, tool: name, ...(required.length > 0 && { instance: component }) };
      const merits = [
        local.length > 0,
        ready !== undefined,
        type.category === "database",
        name.includes("_list_"),
      ];
      return [{ call, rank: merits.map((merit) => (merit ? "a" : "b")).join("") }];
    });
  });
  return sortedBy(candidates, ({ rank }) => rank)[0]?.call;
}
