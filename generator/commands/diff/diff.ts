import type { Detail } from "../../access/diff/details.ts";
import { reviewSince } from "../../access/diff/project.ts";
import { withoutOldErrors } from "../../access/diff/since.ts";
import type { AccessChange } from "../../access/diff/stacks.ts";
import type { Step } from "../../access/diff/steps.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { GenStackError, hasErrors } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { inspectProject, type ProjectOptions } from "../../pipeline/project.ts";

/** Which stacks `diff` compares, and with which git ref. */
export interface DiffOptions extends ProjectOptions {
  /** A git ref. */
  base: string;
  /** Compare with the commit at which HEAD left `base`, as a pull request's comment does. */
  forkPoint?: boolean;
  failOn?: "widen";
}

/** The changes in access that `diff` found, and the follow-up steps that they require. */
export interface DiffReport {
  /** False only when `failOn` applies. */
  ok: boolean;
  widens: boolean;
  changes: AccessChange[];
  /** What each new component, scope and reviewed tool is. */
  details: Detail[];
  /** What must be done outside the repository after the merge. */
  steps: Step[];
  diagnostics: Diagnostic[];
}

/**
 * Lists the access that agents gain and lose between a git ref and the current stack files.
 *
 * @example
 * const { widens, changes } = await diff({ base: "origin/main" });
 * if (widens) console.log(changes);
 */
export async function diff(options: DiffOptions): Promise<DiffReport> {
  const inspected = await inspectProject(options);
  if (!options.forkPoint && hasErrors(inspected.diagnostics))
    throw new GenStackError(inspected.diagnostics);
  const git = new Repository(inspected.root);
  const base = options.forkPoint ? git.forkPoint(options.base) : git.commit(options.base);
  const project = await withoutOldErrors(inspected, git, base);
  const review = reviewSince(project, git, base);
  const widens = review.changes.some(({ direction }) => direction === "widen");
  return {
    ok: !(widens && options.failOn),
    widens,
    ...review,
    diagnostics: project.diagnostics,
  };
}
