import { type Review, reviewSince } from "../../access/diff/project.ts";
import { driftSince, pinHasMoved, withoutOldErrors } from "../../access/diff/since.ts";
import { compareStacks } from "../../access/diff/stacks.ts";
import { ACCESS_FILE } from "../../access/model.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import type { Repository } from "../../foundation/git.ts";
import { inspectProject, type Project } from "../../pipeline/project.ts";
import { renderStacks } from "../../pipeline/render/render.ts";
import type { Comparison } from "../../pipeline/write/compare.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";
import type { PullRequest } from "./event.ts";
import { checkMerge } from "./merge.ts";

/** All that can be known of a pull request without GitHub. */
export interface Assessment {
  review: Review;
  /** How `generated/` differs on the branch from what this gen-stack renders. */
  comparisons: Comparison[];
  /** The branch moves the pin, so its output comes from another gen-stack than this one. */
  upgrades: boolean;
  /** The stacks that were not judged, because the base already has their errors. */
  leftOut: string[];
  diagnostics: Diagnostic[];
}

/** Throws if the branch, or its merge, has errors of its own making. */
export async function assess(
  root: string,
  git: Repository,
  pull: PullRequest,
): Promise<Assessment> {
  const fork = git.forkPoint(pull.base);
  const project = await withoutOldErrors(await inspectProject({ root }), git, fork);
  const head = renderStacks(project.plans);
  const ofMerge = await checkMerge(git, { base: git.commit(pull.base), fork, head });
  const upgrades = pinHasMoved(git, fork);
  const review = reviewSince(project, git, fork);
  return {
    review: upgrades ? withCommittedChanges(review, project, git, fork) : review,
    comparisons: driftSince(project, head, git, fork),
    upgrades,
    leftOut: [...project.broken.keys()],
    diagnostics: [...project.diagnostics, ...ofMerge],
  };
}

/** What a newer gen-stack changes shows only in the `access.json` that it wrote. */
function withCommittedChanges(
  review: Review,
  { catalog }: Project,
  git: Repository,
  fork: string,
): Review {
  const committedAt = (commit: string): Map<string, string> => {
    const files = git.read(commit, GENERATED, new RegExp(`^${GENERATED}/[^/]+/${ACCESS_FILE}$`));
    return new Map([...files].map(([path, text]) => [path.split("/")[1] ?? "", text.toString()]));
  };
  const committed = compareStacks(committedAt(fork), committedAt("HEAD"), catalog);
  const changes = union(review.changes, committed.changes);
  const widening = changes.filter(({ direction }) => direction === "widen");
  return {
    ...review,
    changes: union(widening, changes),
    details: union(review.details, committed.details),
  };
}

function union<Item>(first: Item[], second: Item[]): Item[] {
  return [...new Map([...first, ...second].map((item) => [JSON.stringify(item), item])).values()];
}
