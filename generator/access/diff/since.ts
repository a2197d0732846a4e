import {
  type Diagnostic,
  GenStackError,
  hasErrors,
  warning,
} from "../../foundation/diagnostics/diagnostic.ts";
import type { Repository } from "../../foundation/git.ts";
import { gitHubName } from "../../foundation/repository-place.ts";
import {
  hasNamelessStack,
  inspectProject,
  type Project,
  soundPart,
} from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { type Comparison, compareOutput, outputFolders } from "../../pipeline/write/compare.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";

/** The folder with the pin of gen-stack that the workflows of the stack root in `folder` install. */
export function pinFolderOf(folder: string): string {
  return `.github/actions/${gitHubName(folder)}`;
}

/** A subfolder with no pin of its own uses the git root's, as workflows adapted by hand do. */
export function pinFolderIn(git: Repository): string {
  const own = pinFolderOf(git.prefix);
  return git.prefix === "" || git.tracks(`:/${own}`) ? own : pinFolderOf("");
}

/**
 * Leaves out the stacks that had the same errors at `commit` and have not been touched since. They
 * are not this change's fault, and must not block it. Any other error is thrown.
 */
export async function withoutOldErrors(
  project: Project,
  git: Repository,
  commit: string,
): Promise<Project> {
  if (!hasErrors(project.diagnostics)) return project;
  const before = await git.inCopy(commit, (root) => inspectProject({ root }));
  const blamed = errorsToBlame(project, before, (paths) => git.differs(commit, paths));
  if (blamed.length > 0) throw new GenStackError(blamed);

  const notes = [...project.broken].map(([stack, [first]]) =>
    warning(
      `The stack ${stack} is left out, because the base already has its errors: ${first?.message}`,
      `Run gen-stack validate ${stack}, and correct it in a change of its own.`,
    ),
  );
  // The output of a file that cannot be read has no stack that claims it, and is not removed.
  const named = new Set([...before.allStacks, ...project.allStacks].map(({ name }) => name));
  const unclaimed = hasNamelessStack(project)
    ? outputFolders(project.root).filter((name) => !named.has(name))
    : [];
  return {
    ...soundPart(project),
    broken: new Map([
      ...project.broken,
      ...unclaimed.map((name): [string, Diagnostic[]] => [name, []]),
    ]),
    diagnostics: [...project.diagnostics.filter(({ severity }) => severity !== "error"), ...notes],
  };
}

/** The errors that `before` does not have, and all those of a stack that the change touches. */
export function errorsToBlame(
  project: Project,
  before: Project,
  touches: (paths: string[]) => boolean,
): Diagnostic[] {
  const keyOf = ({ file, message }: Diagnostic): string => `${file} ${message}`;
  const known = new Set(before.diagnostics.map(keyOf));
  const ofTouched = [...project.broken].flatMap(([stack, errors]) => {
    const own =
      project.allStacks.find(({ name }) => name === stack)?.source.files ??
      errors.slice(-1).flatMap(({ file }) => file ?? []);
    return touches([`${GENERATED}/${stack}`, ...own]) ? errors.map(keyOf) : [];
  });
  return project.diagnostics.filter(
    (each) =>
      each.severity === "error" && (!known.has(keyOf(each)) || ofTouched.includes(keyOf(each))),
  );
}

/** How `generated/` has drifted, without the stacks left out and the hand edits that `commit` already had. */
export function driftSince(
  project: Project,
  rendered: Map<string, Files>,
  git: Repository,
  commit: string,
): Comparison[] {
  return compareOutput(project.root, rendered, true).filter(({ folder, edits, obstacles }) => {
    const stack = folder.slice(GENERATED.length + 1);
    if (project.broken.has(stack)) return false;
    const files = project.plans.find((plan) => plan.stack.name === stack)?.stack.source.files;
    return (
      edits.length + obstacles.length === 0 || !files || git.differs(commit, [folder, ...files])
    );
  });
}

export function pinHasMoved(git: Repository, commit: string): boolean {
  return git.differs(commit, [`:/${pinFolderIn(git)}`]);
}
