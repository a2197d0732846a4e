import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { driftSince, pinHasMoved, withoutOldErrors } from "../../access/diff/since.ts";
import type { Current } from "../../bundle/build/current.ts";
import { verifyBundle } from "../../bundle/verify/verify-bundle.ts";
import {
  type Diagnostic,
  GenStackError,
  hasErrors,
  problem,
  usageError,
} from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { announced, type Progress } from "../../foundation/progress.ts";
import { inspectProject } from "../../pipeline/project.ts";
import { renderStacks } from "../../pipeline/render/render.ts";
import type { Comparison } from "../../pipeline/write/compare.ts";
import {
  GENERATED,
  hashOf,
  MANIFEST,
  ownedBy,
  printManifest,
} from "../../pipeline/write/manifest.ts";
import { buildStack } from "../build/build.ts";

export interface GateOptions {
  root?: string;
  base: string;
  allowDrift?: boolean;
  progress?: Progress;
}

export interface GateReport {
  ok: boolean;
  /** Whether `generated/` is what the stacks render. */
  current: boolean;
  /** The stacks whose output differs from the base's. */
  stacks: { stack: string; ok: boolean }[];
  diagnostics: Diagnostic[];
}

/** Checks that what a merge would put on the base branch can be published. It changes no file. */
export async function gate(options: GateOptions): Promise<GateReport> {
  const inspected = await inspectProject({ root: options.root });
  const git = new Repository(inspected.root);
  const base = git.commit(options.base);
  if (!git.holds(base)) {
    throw usageError(
      `HEAD does not hold ${options.base}, so this is not the result of the merge.`,
      `Run git merge ${options.base} first.`,
    );
  }
  const project = await withoutOldErrors(inspected, git, base);
  const rendered = renderStacks(project.plans);
  const drifted = driftSince(project, rendered, git, base).filter(
    ({ changes }) => changes.length > 0,
  );
  // `pr` runs the base's gen-stack, which cannot write what a newer one renders.
  const upgrades = pinHasMoved(git, base);
  const diagnostics = [
    ...project.diagnostics,
    ...drifted.flatMap((each) =>
      options.allowDrift && !upgrades
        ? [...each.obstacles, ...each.edits]
        : driftError(each, upgrades),
    ),
  ];

  const manifests = git.read(base, GENERATED, /\/\.manifest\.json$/);
  const changed = project.plans.flatMap((plan): Current[] => {
    const files = rendered.get(plan.stack.name) ?? new Map();
    const committed =
      manifests.get(`${GENERATED}/${plan.stack.name}/${MANIFEST}`)?.toString() ?? "";
    return hashOf(committed) === hashOf(printManifest(ownedBy(files))) ? [] : [{ plan, files }];
  });
  const stacks: GateReport["stacks"] = [];
  for (const current of announced(changed, "verifying", options.progress)) {
    const faults = await buildAndVerify(project.root, current);
    diagnostics.push(...faults);
    stacks.push({ stack: current.plan.stack.name, ok: faults.length === 0 });
  }
  return { ok: !hasErrors(diagnostics), current: drifted.length === 0, stacks, diagnostics };
}

function driftError({ folder }: Comparison, upgrades: boolean): Diagnostic {
  const fix = upgrades
    ? "This change moves the pin of gen-stack. Merge the base, run gen-stack upgrade with the new version, and commit the result."
    : "Merge the base, run gen-stack generate, and commit the result.";
  return problem("After the merge, this would not be what its stack renders.", fix, folder);
}

async function buildAndVerify(root: string, current: Current): Promise<Diagnostic[]> {
  const out = mkdtempSync(join(tmpdir(), "gen-stack-"));
  try {
    const { stack, path } = await buildStack(root, current, out);
    const fix = `Run gen-stack build ${stack} and gen-stack verify ${stack} to see it.`;
    return (await verifyBundle(current.plan, path)).map((finding) =>
      problem(`${stack}: ${finding}`, fix),
    );
  } catch (error) {
    if (error instanceof GenStackError) return error.diagnostics;
    throw error;
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}
