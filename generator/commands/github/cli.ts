import type { Command } from "commander";
import { diffAsText, stepsAsText } from "../../access/diff/format.ts";
import type { AccessChange } from "../../access/diff/project.ts";
import { addCommand, flagsOf, OUT } from "../../cli/command.ts";
import { count, finish, paint } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import type { PullRequestReport } from "./pr.ts";

const DRY_RUN = ["--dry-run", "say what would happen, and change nothing on GitHub"] as const;
const COLOUR = { widen: "red", narrow: "green", neutral: "yellow" } as const;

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
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ dryRun?: boolean; out?: string }>(command);
      const { publish } = await import("./publish.ts");
      const done = await withProgress((progress) => publish({ ...flags, stacks, progress }));
      finish(done, flags, (report) =>
        report.stacks.map(({ status, tag }) => {
          const word = flags.dryRun && status === "published" ? "would publish" : status;
          return `${word.padEnd(9)}  ${tag}`;
        }),
      );
    });
}

function inColour(changes: AccessChange[]): string[] {
  return diffAsText(changes, (direction, text) => paint(COLOUR[direction], text));
}

function describePullRequest(report: PullRequestReport, dryRun = false): string[] {
  const { changes, comment, drift, commit, ok } = report;
  const files = count(drift.length, "file");
  return [
    ...inColour(changes),
    `comment: ${dryRun && comment.endsWith("ated") ? `would be ${comment}` : comment}`,
    ...(commit ? [`committed ${files} as ${commit}`] : []),
    ...(dryRun && ok && drift.length > 0 ? [`would commit ${files}`] : []),
    ...stepsAsText(report.steps),
  ];
}
