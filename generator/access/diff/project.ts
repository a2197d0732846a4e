import type { Repository } from "../../foundation/git.ts";
import { decodeText } from "../../foundation/yaml/read-text.ts";
import { Source } from "../../foundation/yaml/source.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import type { Project } from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { renderGrants } from "../../pipeline/render/grants.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";
import { describeAccess } from "../describe.ts";
import { ACCESS_FILE } from "../model.ts";
import { POLICY_FILE, readPolicy } from "../policy/file.ts";
import { type Finding, widen } from "./change.ts";
import { comparePolicy } from "./policy.ts";
import { pinFolderIn, pinHasMoved } from "./since.ts";
import { type AccessDiff, type AccessTexts, compareStacks } from "./stacks.ts";
import { type Step, stepsDue } from "./steps.ts";

/** What a reviewer is shown. */
export interface Review extends AccessDiff {
  steps: Step[];
}

/** Compares the access at a commit with what the stacks render now. */
export function reviewSince(project: Project, git: Repository, commit: string): Review {
  const after = new Map(project.plans.map((plan) => [plan.stack.name, reviewedFiles(plan)]));
  const before = new Map<string, Files>();
  for (const [path, bytes] of git.read(
    commit,
    GENERATED,
    /^generated\/[^/]+\/(access\.json$|grants\/)/,
  )) {
    const [, stack = "", ...rest] = path.split("/");
    // A stack that was not selected, or was left out for its errors, has not been removed.
    if (!after.has(stack) && (!project.complete || project.broken.has(stack))) continue;
    before.set(stack, (before.get(stack) ?? new Map()).set(rest.join("/"), bytes.toString()));
  }
  const findings = comparePolicyFile(project, git, commit);
  if (pinHasMoved(git, commit)) {
    findings.push(
      widen(`gen-stack itself, which builds every server, changes in ${pinFolderIn(git)}`),
    );
  }
  const comparison = compareStacks(
    accessTexts(before),
    accessTexts(after),
    project.catalog,
    findings,
  );
  for (const stack of after.keys()) before.set(stack, before.get(stack) ?? new Map());
  return { ...comparison, steps: stepsDue(project, before, after, commit.slice(0, 12)) };
}

export function accessTexts(stacks: Map<string, Files>): AccessTexts {
  const texts: AccessTexts = new Map();
  for (const [stack, files] of stacks) {
    const text = files.get(ACCESS_FILE);
    if (text !== undefined) texts.set(stack, text);
  }
  return texts;
}

function reviewedFiles(plan: Plan): Files {
  const grants = plan.services.flatMap((service) => renderGrants(plan, service));
  return new Map([[ACCESS_FILE, JSON.stringify(describeAccess(plan))], ...grants]);
}

function comparePolicyFile(project: Project, git: Repository, commit: string): Finding[] {
  const bytes = git.read(commit, POLICY_FILE, /./).get(POLICY_FILE);
  if (!bytes) return comparePolicy([], project.rules);
  const source = new Source(POLICY_FILE, decodeText(bytes, POLICY_FILE));
  const rules = readPolicy(source, project.catalog);
  const damaged = source.diagnostics.length > 0;
  const notice = widen("the base's policy cannot be read whole, so it may have been loosened");
  return [...(damaged ? [notice] : []), ...comparePolicy(rules, project.rules)];
}
