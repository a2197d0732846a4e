import { appendFileSync } from "node:fs";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { reviewAsMarkdown } from "../../access/diff/format.ts";
import { type AccessChange, compareProject, stepsSince } from "../../access/diff/project.ts";
import type { Step } from "../../access/diff/steps.ts";
import { type Diagnostic, problem, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { loadProject, NO_STACKS, type Project } from "../../pipeline/project.ts";
import { renderStacks } from "../../pipeline/render/render.ts";
import { type Change, type Comparison, compareOutput } from "../../pipeline/write/compare.ts";
import { MANIFEST, ownedBy, printManifest } from "../../pipeline/write/manifest.ts";
import { connectGitHub, explainGitHub } from "./client.ts";
import { type CommentOutcome, keepComment } from "./comment.ts";
import { commitEdits, type Edits, hasMoved } from "./commit.ts";
import { type PullRequest, readPullRequest } from "./event.ts";

const LARGEST_SUMMARY = 1024 * 1024;

export interface PullRequestOptions {
  root?: string;
  dryRun?: boolean;
  /** False leaves the branch alone. */
  commit?: boolean;
}

export interface PullRequestReport {
  ok: boolean;
  changes: AccessChange[];
  steps: Step[];
  comment: CommentOutcome;
  /** How `generated/` differs on the branch. */
  drift: Change[];
  /** The commit that brings `generated/` up to date, if one was made. */
  commit: string | null;
  diagnostics: Diagnostic[];
}

/**
 * Shows a pull request's access diff, and commits its regenerated files. No template code is run.
 */
export async function pullRequest(options: PullRequestOptions): Promise<PullRequestReport> {
  const { env } = process;
  const pull = readPullRequest(env);
  const project = await loadProject(options, true);
  const git = new Repository(project.root);
  const base = git.forkPoint(pull.base);
  const review = {
    changes: compareProject(project, git, base),
    steps: stepsSince(project, git, base),
  };
  if (env.GITHUB_STEP_SUMMARY && !options.dryRun) {
    appendFileSync(env.GITHUB_STEP_SUMMARY, reviewAsMarkdown(review, LARGEST_SUMMARY));
  }
  const comparisons = compareOutput(project.root, renderStacks(project.plans), true);
  const report: PullRequestReport = {
    ok: true,
    ...review,
    comment: "none",
    drift: options.commit === false ? [] : comparisons.flatMap((each) => each.changes),
    commit: null,
    diagnostics: project.diagnostics,
  };
  const dryRun = options.dryRun ?? false;
  if (pull.fork) return fromFork(report, pull, dryRun);

  const work = { project, git, pull, comparisons, dryRun };
  return onOwnBranch(report, work).catch((error: unknown) =>
    explainGitHub(error, "contents: write and pull-requests: write"),
  );
}

async function fromFork(
  report: PullRequestReport,
  pull: PullRequest,
  dryRun: boolean,
): Promise<PullRequestReport> {
  let { comment, diagnostics } = report;
  try {
    const github = connectGitHub(process.env);
    comment = await keepComment(github, pull.number, report, { dryRun, outdated: false });
  } catch (error) {
    const message = `A fork's pull request gets no comment: ${messageOf(error)}`;
    diagnostics = [...diagnostics, warning(message, "Read the diff in the job's summary.")];
  }
  const fix = "gen-stack cannot push to a fork. Run gen-stack generate and commit the result.";
  const drift = report.drift.map(({ path, kind }) => problem(`This file is ${kind}.`, fix, path));
  return { ...report, ok: drift.length === 0, comment, diagnostics: [...diagnostics, ...drift] };
}

interface Work {
  project: Project;
  git: Repository;
  pull: PullRequest;
  comparisons: Comparison[];
  dryRun: boolean;
}

async function onOwnBranch(start: PullRequestReport, work: Work): Promise<PullRequestReport> {
  const { project, git, pull, comparisons, dryRun } = work;
  const github = connectGitHub(process.env);
  const outdated = await hasMoved(github, pull);
  const comment = await keepComment(github, pull.number, start, { dryRun, outdated });
  const report = { ...start, comment };
  const adding = (more: Diagnostic[]): Diagnostic[] => [...report.diagnostics, ...more];
  if (report.drift.length === 0) return report;

  const stops = comparisons.flatMap(({ edits, obstacles }) => [...obstacles, ...edits]);
  if (project.plans.length === 0) stops.push(NO_STACKS);
  if (stops.length > 0) return { ...report, ok: false, diagnostics: adding(stops) };
  if (!outdated && git.commit("HEAD") !== pull.head) {
    const fix = "Give actions/checkout ref: ${{ github.event.pull_request.head.sha }}.";
    throw usageError("The checkout is not the pull request's head commit.", fix);
  }
  if (dryRun) return report;
  const commit = !outdated && (await commitEdits(github, pull, editsOf(comparisons, git.prefix)));
  if (commit) return { ...report, commit };
  const moved = warning("The branch has moved, so nothing was committed.", "See its newest run.");
  return { ...report, diagnostics: adding([moved]) };
}

function editsOf(comparisons: Comparison[], prefix: string): Edits {
  return comparisons.flatMap(({ folder, files, changes }) =>
    changes.map(({ path, kind }): Edits[number] => {
      const name = path.slice(folder.length + 1);
      const text = name === MANIFEST ? printManifest(ownedBy(files)) : files.get(name);
      return [prefix + path, kind === "stale" ? null : (text ?? null)];
    }),
  );
}

function warning(message: string, fix: string): Diagnostic {
  return { severity: "warning", message, fix };
}
