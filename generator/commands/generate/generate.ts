import { isForSteps, type Step, stepsDue } from "../../access/diff/steps.ts";
import {
  type Diagnostic,
  GenStackError,
  problem,
} from "../../foundation/diagnostics/diagnostic.ts";
import {
  isSetUp,
  loadProject,
  NO_STACKS,
  type Project,
  type ProjectOptions,
} from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { renderStacks } from "../../pipeline/render/render.ts";
import { applyChanges } from "../../pipeline/write/apply.ts";
import {
  type Change,
  type Comparison,
  compareOutput,
  outputFolders,
} from "../../pipeline/write/compare.ts";
import { look } from "../../pipeline/write/disk.ts";
import { withLock } from "../../pipeline/write/lock.ts";

/** Which stacks `generate` renders, and whether it may write or overwrite files. */
export interface GenerateOptions extends ProjectOptions {
  /** Write nothing, and report what would change. */
  check?: boolean;
  /** Discard hand edits, and delete the output even when no stack is left. */
  force?: boolean;
}

/** The files that `generate` changed or, with `check`, would change. */
export interface GenerateReport {
  /** False only when `check` found drift. */
  ok: boolean;
  stacks: string[];
  /** How the output differed before this run. */
  changes: Change[];
  /** What must be done outside the repository once the changes are merged. */
  steps: Step[];
  diagnostics: Diagnostic[];
}

const ALL_GONE = problem(
  "There is no stack file in stacks/, so all generated output would be deleted.",
  "Check the folder and --root. If you mean it, pass --force.",
);

/**
 * Renders the stacks into `generated/`. Nothing is written unless all selected stacks are valid.
 *
 * @example
 * await generate({ stacks: ["shop"] });
 * const { ok } = await generate({ check: true }); // False if generated/ is out of date.
 */
export async function generate(options: GenerateOptions = {}): Promise<GenerateReport> {
  const { check = false, force = false } = options;
  const project = await loadProject(options, true);
  const { root, plans, complete, diagnostics } = project;
  if (plans.length === 0 && !isSetUp(root)) {
    if (outputFolders(root).length === 0) throw new GenStackError([NO_STACKS]);
    if (!force && !check) throw new GenStackError([ALL_GONE]);
  }
  const rendered = renderStacks(plans, options.progress);
  const stacks = [...rendered.keys()];
  if (check) {
    const comparisons = compareOutput(root, rendered, complete);
    const changes = comparisons.flatMap((each) => each.changes);
    const steps = stepsFor(project, comparisons, rendered);
    return { ok: changes.length === 0, stacks, changes, steps, diagnostics };
  }
  return withLock(root, (scratch) => {
    const comparisons = compareOutput(root, rendered, complete);
    const stops = comparisons.flatMap(({ edits, obstacles }) => [
      ...obstacles,
      ...(force ? [] : edits),
    ]);
    if (stops.length > 0) throw new GenStackError([...diagnostics, ...stops]);
    const steps = stepsFor(project, comparisons, rendered);
    for (const comparison of comparisons) applyChanges(root, comparison, scratch);
    const changes = comparisons.flatMap((each) => each.changes);
    return { ok: true, stacks, changes, steps, diagnostics };
  });
}

/**
 * The steps due after the merge. `generate` does not use git, so commands get a placeholder ref.
 */
function stepsFor(
  project: Project,
  comparisons: Comparison[],
  rendered: Map<string, Files>,
): Step[] {
  const changed = comparisons.filter(({ changes }) => changes.length > 0);
  const before = changed.map(({ folder, present }): [string, Files] => {
    const files = [...present.keys()].filter(isForSteps).flatMap((name): [string, string][] => {
      const entry = look(project.root, `${folder}/${name}`);
      return entry.kind === "file" ? [[name, entry.text]] : [];
    });
    return [folder.slice(folder.indexOf("/") + 1), new Map(files)];
  });
  return stepsDue(project, new Map(before), rendered, "<the commit before the merge>");
}
