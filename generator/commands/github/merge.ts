import { isDeepStrictEqual } from "node:util";
import { errorsToBlame } from "../../access/diff/since.ts";
import {
  type Diagnostic,
  GenStackError,
  problem,
  warning,
} from "../../foundation/diagnostics/diagnostic.ts";
import type { Repository } from "../../foundation/git.ts";
import { inspectProject, type Project, soundPart } from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { renderStacks } from "../../pipeline/render/render.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";

interface Sides {
  /** The tip of the base branch. */
  base: string;
  fork: string;
  /** What the branch's stacks render. */
  head: Map<string, Files>;
}

/**
 * A branch can be valid while its merge is not, as when the base has a newer policy rule. This throws
 * the errors that the merge would add, and returns a warning if it cannot tell.
 */
export async function checkMerge(
  git: Repository,
  { base, fork, head }: Sides,
): Promise<Diagnostic[]> {
  if (base === fork) return [];
  const tree = git.mergedWith(base);
  if (tree === undefined) {
    const message =
      "The result of the merge was not checked: the branch conflicts with its base, or git is older than 2.38.";
    return [warning(message, "Merge the base into the branch.")];
  }
  const [before, merged] = [await git.inCopy(base, read), await git.inCopy(tree, read)];
  const errors = errorsToBlame(merged.project, before.project, (paths) => git.differs(fork, paths));
  const mixed = [...merged.rendered]
    // git merges files and renders nothing, so the merged output is right only if it is one side's.
    .filter(
      ([stack, files]) =>
        ![head, before.rendered].some((side) => isDeepStrictEqual(side.get(stack), files)),
    )
    .map(([stack]) =>
      problem(
        "The branch and its base both change what this stack renders.",
        "Merge the base into the branch, so that it can be regenerated.",
        `${GENERATED}/${stack}`,
      ),
    );
  const faults = [
    ...errors.map((each) => ({ ...each, message: `After the merge: ${each.message}` })),
    ...mixed,
  ];
  if (faults.length > 0) throw new GenStackError(faults);
  return [];
}

async function read(root: string): Promise<{ project: Project; rendered: Map<string, Files> }> {
  const project = await inspectProject({ root });
  return { project, rendered: renderStacks(soundPart(project).plans) };
}
