import { join, resolve } from "node:path";
import { GenStackError, problem } from "../../foundation/diagnostics/diagnostic.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import type { Project } from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { renderStack } from "../../pipeline/render/render.ts";
import { compareOutput } from "../../pipeline/write/compare.ts";

export interface Current {
  plan: Plan;
  files: Files;
}

const STATES = {
  missing: "has not been generated",
  changed: "differs from what the stack renders",
  stale: "is no longer part of the stack",
};

/**
 * Renders the project's stacks, and throws if `generated/` differs, so that only reviewed code
 * runs.
 */
export function requireCurrent({ root, plans }: Project): Current[] {
  const stacks = plans.map((plan) => ({ plan, files: renderStack(plan) }));
  const rendered = new Map(stacks.map(({ plan, files }) => [plan.stack.name, files]));
  const drift = compareOutput(root, rendered, false).flatMap(({ changes }) => {
    const first = changes.find(({ kind }) => kind !== "missing") ?? changes[0];
    if (!first) return [];
    const others = changes.length > 1 ? `, and ${changes.length - 1} more have drifted` : "";
    return [
      problem(`This file ${STATES[first.kind]}${others}.`, "Run gen-stack generate.", first.path),
    ];
  });
  if (drift.length > 0) throw new GenStackError(drift);
  return stacks;
}

/** `out` is relative to the working directory, like any path that is typed. */
export function bundlePath(root: string, out: string | undefined, stack: string): string {
  return join(out === undefined ? join(root, "build") : resolve(out), stack, "server.mjs");
}
