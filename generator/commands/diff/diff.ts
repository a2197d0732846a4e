import { type AccessChange, compareProject, stepsSince } from "../../access/diff/project.ts";
import type { Step } from "../../access/diff/steps.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { loadProject, type ProjectOptions } from "../../pipeline/project.ts";

/** Which stacks `diff` compares, and with which git ref. */
export interface DiffOptions extends ProjectOptions {
  /** A git ref. */
  base: string;
  failOn?: "widen";
}

/** The changes in access that `diff` found, and the follow-up steps that they require. */
export interface DiffReport {
  /** False only when `failOn` applies. */
  ok: boolean;
  widens: boolean;
  changes: AccessChange[];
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
  const project = await loadProject(options, true);
  const git = new Repository(project.root);
  const base = git.commit(options.base);
  const changes = compareProject(project, git, base);
  const steps = stepsSince(project, git, base);
  const widens = changes.some(({ direction }) => direction === "widen");
  return {
    ok: !(widens && options.failOn),
    widens,
    changes,
    steps,
    diagnostics: project.diagnostics,
  };
}
