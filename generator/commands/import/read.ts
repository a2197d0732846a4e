import { existsSync } from "node:fs";
import { basename, dirname, join, normalize, resolve } from "node:path";
import { failure, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import type { Project } from "../../pipeline/project.ts";
import { readVariableFile, type VariableFile } from "../secrets/variable-file.ts";
import { readCompose } from "./compose.ts";
import type { Input } from "./compose-files.ts";
import { ComposeVariables } from "./compose-variables.ts";
import { isCompose, isFolder, isManifest, readInputs, STDIN } from "./inputs.ts";
import { readKubernetes } from "./kubernetes.ts";
import type { Findings } from "./workload.ts";

export interface Sources extends Findings {
  /** What the files suggest calling the stack. */
  name: string;
  files: string[];
  envFiles: VariableFile[];
  /** In the order in which Compose merges them. */
  composeFiles: string[];
  /** The ports of this machine that the Compose files publish. */
  hostPorts: number[];
}

export interface SourceOptions {
  files: string[];
  envFile?: string[];
  namespace?: string;
}

const ENV_FILE = /(^|\.)env($|\.(?!ya?ml$|json$))/;
const NAMESPACE = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;
const GENERIC_NAME = /^(docker-)?compose\b/;

/** Reads Compose files, manifests and env files, in any mix. */
export async function readSources(
  options: SourceOptions,
  { root, catalog }: Project,
): Promise<Sources> {
  const { envFile = [], namespace } = options;
  if (namespace !== undefined && !NAMESPACE.test(namespace)) {
    const fix = "Use at most 63 lower-case letters, digits and -.";
    throw usageError(`"${namespace}" cannot be a namespace.`, fix);
  }
  const paths = [...new Set(options.files.map(normalize))];
  const files = paths.filter((path) => !ENV_FILE.test(basename(path)) || isFolder(path));
  const ofInputs: string[] = [];
  const inputs = await readInputs(files, root, ofInputs);
  const [first] = inputs;
  if (!first) throw usageError("Only env files were given.", "Name the Compose file too.");
  const composed = inputs.filter(isCompose);

  const named = [...paths.filter((path) => !files.includes(path)), ...envFile];
  const envFiles = await Promise.all(
    (named.length > 0 ? named : defaultEnvFile(composed[0])).map((file) =>
      readVariableFile(file, { env: process.env }),
    ),
  );
  const variables = new ComposeVariables(envFiles);
  const compose = readCompose(composed, variables);
  const found = [compose, readKubernetes(inputs, namespace, catalog)];
  const workloads = found.flatMap((each) => each.workloads);
  if (workloads.length === 0) {
    const fix = "Give a Compose file with services, or manifests. Render Helm or Kustomize first.";
    throw failure("There is no Compose service or Kubernetes workload here.", fix, first.file);
  }
  const ignored = inputs.filter((input) => !isCompose(input) && !isManifest(input));
  const notes = [
    ...ignored.map(({ file }) => `${file} is neither a Compose file nor a manifest.`),
    ...ofInputs,
    ...(files.length === 1 && variables.expand("$COMPOSE_FILE")
      ? ["COMPOSE_FILE in the env file was not followed. Name each of its files, in its order."]
      : []),
    ...found.flatMap((each) => each.notes),
  ];
  const project = composed.flatMap(({ trees }) =>
    trees.map((tree) => textOf(toValue(tree), "name")),
  );
  const name = variables.expand(project.findLast(Boolean) ?? "") || nameOfFiles(files, namespace);
  const composeFiles = composed.map(({ file }) => file);
  return { name, files, envFiles, composeFiles, hostPorts: compose.hostPorts, workloads, notes };
}

/** `.env` beside the file, as for Compose, or else `shop.env` beside `shop.yaml`. */
function defaultEnvFile(input: Input | undefined): string[] {
  if (!input) return [];
  const paths = [join(dirname(input.file), ".env"), input.file.replace(/(\.\w+)?$/, ".env")];
  // A Python virtual environment is often a folder called .env.
  return paths.filter((path) => existsSync(path) && !existsSync(`${path}/.`)).slice(0, 1);
}

function nameOfFiles(files: string[], namespace: string | undefined): string {
  const [first = ""] = files;
  if (first === STDIN) return namespace ?? basename(resolve());
  if (isFolder(first)) return basename(resolve(first));
  const stem = basename(first).split(".", 1).join("");
  const ofFolder = GENERIC_NAME.test(stem) || files.length > 1;
  return ofFolder ? basename(dirname(resolve(first))) : stem;
}
