import { existsSync } from "node:fs";
import { basename, dirname, join, normalize, resolve } from "node:path";
import { failure, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { textOf } from "../../foundation/yaml/loose.ts";
import { toValue } from "../../foundation/yaml/values.ts";
import { readVariableFile, type VariableFile } from "../secrets/variable-file.ts";
import { readCompose } from "./compose.ts";
import { type Input, readInput } from "./compose-files.ts";
import { ComposeVariables } from "./compose-variables.ts";
import { readKubernetes } from "./kubernetes.ts";
import { resourcesIn } from "./kubernetes-objects.ts";
import type { Findings } from "./workload.ts";

export interface Sources extends Findings {
  /** What the files suggest calling the stack. */
  name: string;
  files: string[];
  envFiles: VariableFile[];
  compose: boolean;
}

const ENV_FILE = /(^|\.)env($|\.(?!ya?ml$|json$))/;
const GENERIC_NAME = /^(docker-)?compose\b/;

/** Reads Compose files, manifests and env files, in any mix. */
export async function readSources(given: string[], envFile: string[]): Promise<Sources> {
  const paths = [...new Set(given.map(normalize))];
  const files = paths.filter((path) => !ENV_FILE.test(basename(path)));
  const inputs = files.map(readInput);
  const [first] = inputs;
  if (!first) throw usageError("Only env files were given.", "Name the Compose file too.");
  const composed = inputs.filter(isCompose);
  const resources = inputs.flatMap(({ trees }) =>
    trees.flatMap((tree) => resourcesIn(toValue(tree))),
  );

  const named = [...paths.filter((path) => !files.includes(path)), ...envFile];
  const envFiles = await Promise.all(
    (named.length > 0 ? named : defaultEnvFile(composed[0])).map((file) =>
      readVariableFile(file, { env: process.env }),
    ),
  );
  const variables = new ComposeVariables(envFiles);
  const found = [readCompose(composed, variables), readKubernetes(resources)];
  const workloads = found.flatMap((each) => each.workloads);
  if (workloads.length === 0) {
    const fix = "Give a Compose file with services, or manifests. Render Helm or Kustomize first.";
    throw failure("There is no Compose service or Kubernetes workload here.", fix, first.file);
  }
  const ignored = inputs.filter((input) => !isCompose(input) && !isManifest(input));
  const notes = [
    ...ignored.map(({ file }) => `${file} is neither a Compose file nor a manifest.`),
    ...overridesLeftOut(composed, files),
    ...found.flatMap((each) => each.notes),
  ];
  const project = composed.flatMap(({ trees }) =>
    trees.map((tree) => textOf(toValue(tree), "name")),
  );
  const name = variables.expand(project.findLast(Boolean) ?? "") || nameOfFiles(first.file, files);
  return { name, files, envFiles, compose: composed.length > 0, workloads, notes };
}

function isCompose({ trees }: Input): boolean {
  return trees.some(({ entries }) => entries?.has("services") || entries?.has("include"));
}

function isManifest({ trees }: Input): boolean {
  return trees.some(({ entries }) => entries?.has("kind"));
}

/** `.env` beside the file, as for Compose, or else `shop.env` beside `shop.yaml`. */
function defaultEnvFile(input: Input | undefined): string[] {
  if (!input) return [];
  const paths = [join(dirname(input.file), ".env"), input.file.replace(/(\.\w+)?$/, ".env")];
  // A Python virtual environment is often a folder called .env.
  return paths.filter((path) => existsSync(path) && !existsSync(`${path}/.`)).slice(0, 1);
}

function overridesLeftOut(composed: Input[], files: string[]): string[] {
  return composed
    .map(({ file }) => file.replace(/(\.\w+)?$/, ".override$1"))
    .filter((file) => existsSync(file) && !files.includes(file))
    .map((file) => `${file} was not read. Name it too if you run Compose with it.`);
}

function nameOfFiles(first: string, files: string[]): string {
  const stem = basename(first).split(".", 1).join("");
  const ofFolder = GENERIC_NAME.test(stem) || files.length > 1;
  return ofFolder ? basename(dirname(resolve(first))) : stem;
}
