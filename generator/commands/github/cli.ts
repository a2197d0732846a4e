import type { Command } from "commander";
import { stepsAsText } from "../../access/diff/format.ts";
import { addCommand, flagsOf, OUT } from "../../cli/command.ts";
import { count, finish } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import { reviewAsText } from "../../cli/review.ts";
import type { PullRequestReport } from "./pr.ts";

const DRY_RUN = ["--dry-run", "say what would happen, and change nothing on GitHub"] as const;

export function addGitHubCommands(program: Command): void {
  addCommand(program, {
    usage: "pr",
    summary: "in a pull request's job: post the access diff and commit the regenerated files",
    example: "gen-stack pr --dry-run",
    reports: true,
  })
    .option(...DRY_RUN)
    .option("--no-commit", "post the diff, and leave the branch alone")
    .action(async (_flags, command: Command) => {
      const flags = flagsOf<{ dryRun?: boolean; commit: boolean }>(command);
      const { pullRequest } = await import("./pr.ts");
      finish(await pullRequest(flags), flags, (report) =>
        describePullRequest(report, flags.dryRun),
      );
    });

  addCommand(program, {
    usage: "publish [stack...]",
    summary: "build, verify and release each stack whose bundle has changed",
    example: "gen-stack publish --dry-run",
    reports: true,
  })
    .option(...DRY_RUN)
    .option(...OUT)
    .option(
      "--verified <hashes>",
      "run no bundle: release only those with a sha256 that --dry-run --json gave",
    )
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ dryRun?: boolean; out?: string; verified?: string }>(command);
      const { publish } = await import("./publish.ts");
      const done = await withProgress((progress) => publish({ ...flags, stacks, progress }));
      finish(done, flags, (report) =>
        report.stacks.map(({ stack, status, tag }) => {
          const word = flags.dryRun && status === "published" ? "would publish" : status;
          return `${word.padEnd(9)}  ${tag || stack}`;
        }),
      );
    });
}

function describePullRequest(report: PullRequestReport, dryRun = false): string[] {
  const { comment, drift, commit, ok } = report;
  const files = count(drift.length, "file");
  return [
    ...reviewAsText({ ...report, steps: [] }),
    `comment: ${dryRun && comment.endsWith("ated") ? `would be ${comment}` : comment}`,
    ...(commit ? [`committed ${files} as ${commit}`] : []),
    ...(dryRun && ok && drift.length > 0 ? [`would commit ${files}`] : []),
    ...stepsAsText(report.steps),
  ];
}
