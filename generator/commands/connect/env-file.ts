import { existsSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { GenStackError, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import { ignoredAmong } from "../../foundation/git-ignore.ts";
import { foldersUpFrom, workTreeOf } from "../../foundation/repository-place.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { readVariableFile } from "../secrets/variable-file.ts";
import type { Client } from "./clients.ts";
import { inputsOf } from "./entry.ts";

/** The file that the server takes its variables from. Undefined if the client supplies them. */
export function chooseEnvFile(
  client: Client,
  plan: Plan,
  given: string | false | undefined,
): string | undefined {
  if (given === false) return undefined;
  if (given !== undefined) {
    if (isFile(given)) return resolve(given);
    throw usageError(
      `There is no file ${given}.`,
      `Create it from ${exampleOf(plan)}, or check the path.`,
    );
  }
  const inputs = inputsOf(plan);
  if (inputs.length === 0) return undefined;
  const { root } = plan.stack;
  const folders = foldersUpFrom(root);
  const inRepository = folders.slice(0, folders.indexOf(workTreeOf(root) ?? root) + 1);
  const nearest = inRepository.map((folder) => join(folder, ".env")).find(isFile);
  // A client with no syntax for variables has no other way to supply them.
  return nearest ?? (client.refer ? undefined : join(root, ".env"));
}

/** What would keep the server from starting with this file. No value is shown. */
export async function notesOnEnvFile(plan: Plan, path: string): Promise<string[]> {
  const shown = relative(".", path);
  if (!existsSync(path)) return [`Put the variables of ${exampleOf(plan)} in ${shown}.`];
  try {
    const { entries, recipients } = await readVariableFile(path, { env: process.env });
    const inputs = inputsOf(plan);
    const isSet = (name: string): boolean =>
      [name, `${name}_FILE`].some((each) => entries.get(each)?.value);
    const missing = inputs
      .filter(({ name, required }) => required && !isSet(name))
      .map(({ name }) => name);
    const holdsSecret =
      recipients.length === 0 &&
      inputs.some(({ name, secret }) => secret && entries.get(name)?.value);
    const isExposed = holdsSecret && ignoredAmong(dirname(path), [path])?.length === 0;
    return [
      `The server reads its variables from ${shown}.`,
      ...(missing.length > 0 ? [`Add ${missing.join(", ")} to that file.`] : []),
      ...(isExposed
        ? ["That file holds a secret and git does not ignore it. Add it to .gitignore."]
        : []),
    ];
  } catch (error) {
    if (!(error instanceof GenStackError)) throw error;
    // The client may have a SOPS key that this shell lacks, so the entry is still of use.
    return error.diagnostics.map(({ message, fix }) =>
      printable(`The server reads ${shown}, which could not be checked: ${message} ${fix}`),
    );
  }
}

/** A Python virtual environment is often a folder named `.env`. */
function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}

function exampleOf({ stack }: Plan): string {
  return relative(".", join(stack.root, "generated", stack.name, ".env.example"));
}
