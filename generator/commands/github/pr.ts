import { appendFileSync } from "node:fs";
import { resolve } from "node:path";
import { messageOf } from "../../../templates/runtime/for-generator.ts";
import { failureAsMarkdown, reviewAsMarkdown } from "../../access/diff/markdown.ts";
import type { Review } from "../../access/diff/project.ts";
import {
  type Diagnostic,
  GenStackError,
  hasErrors,
  problem,
  usageError,
  warning,
} from "../../foundation/diagnostics/diagnostic.ts";
import { Repository } from "../../foundation/git.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import type { Change, Comparison } from "../../pipeline/write/compare.ts";
import { GENERATED, MANIFEST, ownedBy, printManifest } from "../../pipeline/write/manifest.ts";
import { type Assessment, assess } from "./assess.ts";
import { connectGitHub, explainGitHub, refuseOtherForges } from "./client.ts";
import { type CommentOutcome, keepComment, type Message } from "./comment.ts";
import { commitEdits, type Edits, parentFor } from "./commit.ts";
import { type PullRequest, readPullRequest } from "./event.ts";

const LARGEST_SUMMARY = 1024 * 1024;
const PERMISSIONS = "contents: write and pull-requests: write";

const NOT_REGENERATED = problem(
  "This pull request moves the pin of gen-stack, so the base's gen-stack cannot regenerate it.",
  "Run gen-stack upgrade with the new version, and commit the result.",
);

export interface PullRequestOptions {
  root?: string;
  dryRun?: boolean;
  /** False leaves the branch alone. */
  commit?: boolean;
}

export interface PullRequestReport extends Review {
  ok: boolean;
  comment: CommentOutcome;
  /** How `generated/` differs on the branch. */
  drift: Change[];
  /** The commit that regenerated it. */
  commit: string | null;
  diagnostics: Diagnostic[];
}

interface Job {
  pull: PullRequest;
  git: Repository;
  dryRun: boolean;
}

interface Told {
  comment: CommentOutcome;
  /** The branch has a newer commit, whose own run has the last word. */
  outdated: boolean;
  warnings: Diagnostic[];
}

/** Shows a pull request's access diff, and commits its regenerated files. It runs no template. */
export async function pullRequest(options: PullRequestOptions): Promise<PullRequestReport> {
  refuseOtherForges(process.env);
  const pull = readPullRequest(process.env);
  const root = resolve(options.root ?? ".");
  const job = { pull, git: new Repository(root), dryRun: options.dryRun ?? false };
  const assessment = await assess(root, job.git, pull).catch((error: unknown) =>
    tellOfFailure(job, error),
  );
  const { review, comparisons, upgrades } = assessment;
  const told = await tell(job, {
    render: (mostBytes) => reviewAsMarkdown(review, mostBytes, noteOn(job, assessment)),
    matters: review.changes.length + review.steps.length > 0,
  });
  const drift =
    options.commit === false || upgrades ? [] : comparisons.flatMap(({ changes }) => changes);
  const mended =
    drift.length > 0
      ? await mend(job, comparisons, told.outdated)
      : { commit: null, diagnostics: [] };
  const diagnostics = [
    ...assessment.diagnostics,
    ...told.warnings,
    ...mended.diagnostics,
    // The workflows ask for a commit only when the pull request's own gen-stack found drift.
    ...(upgrades && options.commit !== false ? [NOT_REGENERATED] : []),
  ];
  return {
    ok: !hasErrors(diagnostics),
    ...review,
    comment: told.comment,
    drift,
    commit: mended.commit,
    diagnostics,
  };
}

/** Names the commit. One that only regenerates is passed over, so that it does not rewrite the comment. */
function noteOn({ git, pull }: Job, assessment?: Assessment): string {
  const commit = git.commit("HEAD") === pull.head ? git.lastCommitOutside(GENERATED) : undefined;
  const leftOut = assessment?.leftOut ?? [];
  const but =
    leftOut.length > 0
      ? ` Left out, for errors that the base already has: ${ESCAPERS.markdown(leftOut.slice(0, 20).join(", "))}.`
      : "";
  return `As of commit ${commit ?? pull.head}.${but}`;
}

/** An earlier "Agents only lose access" must not stand over a commit that could not be judged. */
async function tellOfFailure(job: Job, error: unknown): Promise<never> {
  const diagnostics =
    error instanceof GenStackError
      ? error.diagnostics
      : [problem(messageOf(error), "See the job's log.")];
  const render = (mostBytes: number): string =>
    failureAsMarkdown(diagnostics, mostBytes, noteOn(job));
  try {
    await tell(job, { render, matters: true });
  } catch (second) {
    if (second instanceof GenStackError)
      throw new GenStackError([...diagnostics, ...second.diagnostics]);
  }
  throw error;
}

async function tell({ pull, git, dryRun }: Job, message: Message): Promise<Told> {
  const { env } = process;
  if (env.GITHUB_STEP_SUMMARY && !dryRun)
    appendFileSync(env.GITHUB_STEP_SUMMARY, message.render(LARGEST_SUMMARY));
  try {
    const github = connectGitHub(env);
    const outdated = !pull.fork && (await parentFor(github, pull, git.prefix)) === undefined;
    const comment = await keepComment(github, pull.number, message, {
      dryRun,
      outdated,
      prefix: git.prefix,
    });
    return { comment, outdated, warnings: [] };
  } catch (error) {
    if (!pull.fork) explainGitHub(error, PERMISSIONS);
    const note = warning(
      `A fork's pull request gets no comment: ${messageOf(error)}`,
      "Read the diff in the job's summary.",
    );
    return { comment: "none", outdated: false, warnings: [note] };
  }
}

async function mend(
  { pull, git, dryRun }: Job,
  comparisons: Comparison[],
  outdated: boolean,
): Promise<Pick<PullRequestReport, "commit" | "diagnostics">> {
  const fix = "gen-stack cannot push to a fork. Run gen-stack generate and commit the result.";
  const stops = comparisons.flatMap(({ changes, edits, obstacles }) =>
    pull.fork
      ? changes.map(({ path, kind }) => problem(`This file is ${kind}.`, fix, path))
      : [...obstacles, ...edits],
  );
  if (stops.length > 0) return { commit: null, diagnostics: stops };
  if (!outdated && git.commit("HEAD") !== pull.head) {
    const checkout = "Give actions/checkout ref: ${{ github.event.pull_request.head.sha }}.";
    throw usageError("The checkout is not the pull request's head commit.", checkout);
  }
  if (dryRun) return { commit: null, diagnostics: [] };
  const commit =
    !outdated &&
    (await commitEdits(
      connectGitHub(process.env),
      pull,
      editsOf(comparisons, git.prefix),
      git.prefix,
    ).catch((error: unknown) => explainGitHub(error, PERMISSIONS)));
  if (commit) return { commit, diagnostics: [] };
  return {
    commit: null,
    diagnostics: [
      warning("The branch has moved or is gone, so nothing was committed.", "See its newest run."),
    ],
  };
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
