import { type AccessChange, compareProject, stepsSince } from "../../access/diff/project.ts";
import type { Step } from "../../access/diff/steps.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { loadProject, type ProjectOptions } from "../../pipeline/project.ts";

export interface DiffOptions extends ProjectOptions {
  /** A git ref. */
  base: string;
  failOn?: "widen";
}

export interface DiffReport {
  /** False only when `failOn` applies. */
  ok: boolean;
  widens: boolean;
  changes: AccessChange[];
  /** What must be done outside the repository after the merge. */
  steps: Step[];
  diagnostics: Diagnostic[];
}

/** The access that agents gain and lose between a git ref and the stacks as they are now. */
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
