import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import type { Repository } from "../../foundation/git.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import { decodeText } from "../../foundation/yaml/read-text.ts";
import { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import type { Project } from "../../pipeline/project.ts";
import type { Files } from "../../pipeline/render/files.ts";
import { renderGrants } from "../../pipeline/render/grants.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";
import { describeAccess } from "../describe.ts";
import type { Reviewed } from "../model.ts";
import { ACCESS_FILE } from "../model.ts";
import { POLICY_FILE, readPolicy } from "../policy/file.ts";
import { compareAccess } from "./access.ts";
import { type Direction, type Finding, widen } from "./change.ts";
import { comparePolicy } from "./policy.ts";
import { type Step, stepsDue } from "./steps.ts";

export interface AccessChange extends Finding {
  /** Null for the repository's policy. */
  stack: string | null;
}

const ORDER: Direction[] = ["widen", "narrow", "neutral"];

/** Compares the access at a commit with what the stacks render now. Widening changes come first. */
export function compareProject(project: Project, git: Repository, commit: string): AccessChange[] {
  const committed = git.read(commit, GENERATED, /^generated\/[^/]+\/access\.json$/);
  const before = new Map([...committed].map(([path, text]) => [path.split("/")[1] ?? "", text]));
  const after = new Map<string, Reviewed>(
    // A round trip through JSON drops undefined fields, as writing the file would.
    project.plans.map((plan) => [
      plan.stack.name,
      JSON.parse(JSON.stringify(describeAccess(plan))),
    ]),
  );
  const stacks = sortedSet([...after.keys(), ...(project.complete ? before.keys() : [])]);
  const changes = [
    ...comparePolicyFile(project, git, commit).map((finding) => ({ stack: null, ...finding })),
    ...stacks.flatMap((stack) =>
      compareStack(
        stack,
        before.get(stack)?.toString(),
        after.get(stack) ?? {},
        project.catalog,
      ).map((finding) => ({
        stack,
        ...finding,
      })),
    ),
  ];
  return changes.sort((a, b) => ORDER.indexOf(a.direction) - ORDER.indexOf(b.direction));
}

/** What must be done outside the repository once the stacks, as they are now, replace a commit's. */
export function stepsSince(project: Project, git: Repository, commit: string): Step[] {
  const after = new Map(project.plans.map((plan) => [plan.stack.name, filesForSteps(plan)]));
  const before = new Map([...after.keys()].map((stack): [string, Files] => [stack, new Map()]));
  for (const [path, bytes] of git.read(
    commit,
    GENERATED,
    /^generated\/[^/]+\/(access\.json$|grants\/)/,
  )) {
    const [, stack = "", ...rest] = path.split("/");
    if (!after.has(stack) && !project.complete) continue;
    before.set(stack, (before.get(stack) ?? new Map()).set(rest.join("/"), bytes.toString()));
  }
  return stepsDue(project, before, after, commit.slice(0, 12));
}

function filesForSteps(plan: Plan): Files {
  const grants = plan.services.flatMap((service) => renderGrants(plan, service));
  return new Map([[ACCESS_FILE, JSON.stringify(describeAccess(plan))], ...grants]);
}

function compareStack(
  stack: string,
  text: string | undefined,
  after: Reviewed,
  catalog: Catalog,
): Finding[] {
  if (text === undefined) return compareAccess({}, after, catalog);
  let version: unknown;
  try {
    const before: unknown = JSON.parse(text.replace(/^\uFEFF/, ""));
    version = isRecord(before) && before.version;
    if (isRecord(before) && version === 1) return compareAccess(before, after, catalog);
  } catch {
    // A damaged base file must not fail the diff, or the pull request that fixes it would be
    // blocked.
  }
  if (Number(version) > 1) {
    const file = `${GENERATED}/${stack}/access.json`;
    throw failure("A newer gen-stack wrote the base's file.", "Upgrade gen-stack.", file);
  }
  const damaged = widen("the base's access.json is damaged, so all of this counts as new");
  return [damaged, ...compareAccess({}, after, catalog)];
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
