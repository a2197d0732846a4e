import { existsSync, readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { type Diagnostic, warning } from "../../foundation/diagnostics/diagnostic.ts";
import { findStackFiles } from "../../pipeline/stack/discover.ts";
import { outputFolders } from "../../pipeline/write/compare.ts";
import { look } from "../../pipeline/write/disk.ts";
import { recordedFolder } from "./managed.ts";
import type { Site } from "./site.ts";

/** By name, the folder of each stack in the repository's other stack roots. */
export function neighbouringStacks({ top, folder }: Site): Map<string, string> {
  const github = join(top, ".github");
  const others = (existsSync(github) ? readdirSync(github) : [])
    .filter((name) => /^gen-stack.*\.json$/.test(name))
    .map((name) => recordedFolder(top, `.github/${name}`))
    .filter((other) => other !== folder);
  return new Map(
    others.flatMap((other) =>
      stackNames(join(top, other)).map((name): [string, string] => [name, other || "the git root"]),
    ),
  );
}

export function warnOfSharedNames(site: Site): Diagnostic[] {
  const taken = neighbouringStacks(site);
  return stackNames(site.root)
    .filter((name) => taken.has(name))
    .map((name) =>
      warning(
        `There is a stack "${name}" in ${taken.get(name)} too, so the two would share releases, an image and a grant environment.`,
        "Rename one of them.",
      ),
    );
}

/** Whether an earlier `init` wrote its files into a subfolder's own `.github`. */
export function hasStrandedFiles({ root, folder }: Site): boolean {
  return folder !== "" && look(root, ".github/actions/gen-stack/action.yml").kind === "file";
}

export function warnOfStrandedFiles(site: Site): Diagnostic[] {
  if (!hasStrandedFiles(site)) return [];
  const message = `GitHub does not read ${site.folder}/.github, which holds gen-stack's workflows.`;
  return [warning(message, "Redo any edits in those at the git root, and delete these.")];
}

/** Before the first `generate`, the files' names stand in for the stacks' names. */
function stackNames(root: string): string[] {
  const generated = outputFolders(root);
  return generated.length > 0 ? generated : findStackFiles(root).map((file) => parse(file).name);
}
