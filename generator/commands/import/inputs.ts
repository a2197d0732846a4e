import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, normalize, resolve } from "node:path";
import { failure, GenStackError, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { parseDocuments } from "../../foundation/yaml/loose.ts";
import { decodeText } from "../../foundation/yaml/read-text.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import { type Input, readInput } from "./compose-files.ts";
import { resourcesIn } from "./kubernetes-objects.ts";

export const STDIN = "-";

/** The names that Compose looks for when it is given no `-f`, in its own order. */
const COMPOSE_NAMES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];
const OVERRIDE_NAMES = ["compose", "docker-compose"].flatMap((stem) => [
  `${stem}.override.yml`,
  `${stem}.override.yaml`,
]);
const MOST_FILES = 1000;
const MOST_PIPED = 2 * 1024 * 1024;
const RENDER_CHART = "Run: helm template NAME CHART --namespace NS | gen-stack import - -n NS";

/** Reads the files, folders and standard input that the user named, in that order. */
export async function readInputs(paths: string[], root: string, notes: string[]): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const path of paths) {
    if (path === STDIN) inputs.push(await readPiped());
    else if (isFolder(path)) inputs.push(...readFolder(path, root, notes));
    else inputs.push(readInput(path));
  }
  return [...inputs, ...implicitOverride(inputs.filter(isCompose), paths, notes)];
}

export function isCompose({ trees }: Input): boolean {
  return trees.some(({ entries }) => entries?.has("services") || entries?.has("include"));
}

export function isManifest({ trees }: Input): boolean {
  return trees.some((tree) => tree.entries?.has("kind") || resourcesIn(toValue(tree)).length > 0);
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

async function readPiped(): Promise<Input> {
  if (process.stdin.isTTY) {
    const fix = "Pipe into it, as in: kubectl get all -o yaml | gen-stack import -";
    throw usageError("- reads standard input, which is a terminal.", fix);
  }
  const name = "standard input";
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin) {
    chunks.push(chunk);
    size += chunk.length;
    if (size <= MOST_PIPED) continue;
    const fix = "Leave out Pods and ReplicaSets, or take one namespace at a time.";
    throw failure("The input is larger than 2 MB.", fix, name);
  }
  if (size === 0) throw failure("The input is empty.", "Check the command before the pipe.", name);
  const text = decodeText(Buffer.concat(chunks), name);
  return { file: STDIN, text, trees: parseDocuments(name, text) };
}

/** The folder's Compose file, or else every manifest below it. */
function readFolder(folder: string, root: string, notes: string[]): Input[] {
  const compose = firstIn(folder, COMPOSE_NAMES);
  if (compose) return [readInput(compose)];
  if (isChart(folder)) throw failure("This Helm chart is not rendered.", RENDER_CHART, folder);

  const inputs: Input[] = [];
  let count = 0;
  for (const file of filesBelow(folder, root, notes)) {
    count += 1;
    if (count > MOST_FILES) {
      const message = `The folder has more than ${MOST_FILES} YAML and JSON files.`;
      throw failure(message, "Name the subfolder with the manifests.", folder);
    }
    if (/^kustomization\.ya?ml$/.test(basename(file))) {
      notes.push(`${file} was not applied. For that, pipe kubectl kustomize into import -.`);
      continue;
    }
    try {
      inputs.push(...[readInput(file)].filter(isManifest));
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      notes.push(`${file} could not be read, and was left out. Import it alone to see why.`);
    }
  }
  if (inputs.length > 0) return inputs;
  const fix = "Name the file itself. Render Helm or Kustomize first.";
  throw failure(`The folder has no ${COMPOSE_NAMES[0]} and no readable manifest.`, fix, folder);
}

/** Symlinked folders are not followed, so the walk ends. */
function* filesBelow(folder: string, root: string, notes: string[]): Generator<string> {
  for (const entry of sortedBy(readdirSync(folder, { withFileTypes: true }), ({ name }) => name)) {
    const path = join(folder, entry.name);
    // generated/ holds the manifests of gen-stack's own servers.
    if (/^\.|^node_modules$/.test(entry.name) || resolve(path) === join(root, "generated"))
      continue;
    if (!entry.isDirectory()) {
      if (/\.(ya?ml|json)$/i.test(entry.name)) yield path;
    } else if (isChart(path)) notes.push(`The Helm chart ${path} was left out. ${RENDER_CHART}`);
    else yield* filesBelow(path, root, notes);
  }
}

/**
 * A plain `docker compose up` merges the override file beside its default file. Leaving it out would
 * describe, and then restart, other containers than the ones that the user runs.
 */
function implicitOverride(composed: Input[], named: string[], notes: string[]): Input[] {
  const [only] = composed;
  const isDefault =
    only && composed.length === 1 && only.file === firstIn(dirname(only.file), COMPOSE_NAMES);
  const override = isDefault ? firstIn(dirname(only.file), OVERRIDE_NAMES) : undefined;
  if (override && !named.includes(override)) {
    notes.push(`${override} was read too, as Compose does.`);
    return [readInput(override)].filter(isCompose);
  }
  for (const { file } of composed) {
    const sibling = file.replace(/(\.\w+)?$/, ".override$1");
    if (!existsSync(sibling) || named.includes(sibling)) continue;
    notes.push(`${sibling} was not read. Name it too if you run Compose with it.`);
  }
  return [];
}

function firstIn(folder: string, names: string[]): string | undefined {
  return names.map((name) => normalize(join(folder, name))).find((path) => existsSync(path));
}

function isChart(folder: string): boolean {
  return existsSync(join(folder, "Chart.yaml"));
}
