import { type Diagnostic, GenStackError, problem } from "../diagnostics/diagnostic.ts";
import { loadProject, NO_STACKS, type ProjectOptions } from "../project.ts";
import { renderStacks } from "../render/render.ts";
import { applyChanges } from "../write/apply.ts";
import { type Change, compareOutput, outputFolders } from "../write/compare.ts";
import { withLock } from "../write/lock.ts";

export interface GenerateOptions extends ProjectOptions {
  /** Write nothing, and report what would change. */
  check?: boolean;
  /** Discard hand edits, and delete the output even when no stack is left. */
  force?: boolean;
}

export interface GenerateReport {
  /** False only when `check` found drift. */
  ok: boolean;
  stacks: string[];
  /** How the output differed before this run. */
  changes: Change[];
  diagnostics: Diagnostic[];
}

const ALL_GONE = problem(
  "There is no stack file in stacks/, so all generated output would be deleted.",
  "Check the folder and --root. If you mean it, pass --force.",
);

/** Renders the stacks into `generated/`. Nothing is written unless all of them are valid. */
export async function generate(options: GenerateOptions = {}): Promise<GenerateReport> {
  const { check = false, force = false } = options;
  const { root, plans, complete, diagnostics } = await loadProject(options, true);
  if (plans.length === 0) {
    if (outputFolders(root).length === 0) throw new GenStackError([NO_STACKS]);
    if (!force && !check) throw new GenStackError([ALL_GONE]);
  }
  const rendered = renderStacks(plans, options.progress);
  const stacks = [...rendered.keys()];
  if (check) {
    const changes = compareOutput(root, rendered, complete).flatMap((each) => each.changes);
    return { ok: changes.length === 0, stacks, changes, diagnostics };
  }
  return withLock(root, (scratch) => {
    const comparisons = compareOutput(root, rendered, complete);
    const stops = comparisons.flatMap(({ edits, obstacles }) => [
      ...obstacles,
      ...(force ? [] : edits),
    ]);
    if (stops.length > 0) throw new GenStackError([...diagnostics, ...stops]);
    for (const comparison of comparisons) applyChanges(root, comparison, scratch);
    return { ok: true, stacks, changes: comparisons.flatMap((each) => each.changes), diagnostics };
  });
}
