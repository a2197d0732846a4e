import { type Command, Option } from "commander";
import type { PullRequestReport } from "../commands/pr.ts";
import { diffAsText, reviewAsMarkdown, stepsAsText } from "../diff/format.ts";
import type { AccessChange } from "../diff/project.ts";
import { addCommand, flagsOf, OUT } from "./command.ts";
import { count, finish, paint } from "./output.ts";
import { withProgress } from "./progress-line.ts";

const DRY_RUN = ["--dry-run", "say what would happen, and change nothing on GitHub"] as const;
const COLOUR = { widen: "red", narrow: "green", neutral: "yellow" } as const;

export function addGitOpsCommands(program: Command): void {
  addCommand(program, {
    usage: "init",
    summary: "add a first stack, editor completion and the workflows; overwrites nothing",
    example: "gen-stack init",
    reports: true,
  }).action(async (_flags, command: Command) => {
    const flags = flagsOf(command);
    const { init } = await import("../commands/init.ts");
    finish(await init(flags), flags, ({ files }) => [
      ...files.map(
        ({ path, created }) => `${created ? paint("green", "created") : "kept   "}  ${path}`,
      ),
      "Next: describe your stack under stacks/, run gen-stack, and commit it all to the main branch.",
    ]);
  });

  addCommand(program, {
    usage: "diff [stack...]",
    summary: "show the access that agents gain and lose since a git ref",
    example: "gen-stack diff --base origin/main --fail-on widen",
    reports: true,
  })
    .requiredOption("--base <ref>", "the git ref to compare with")
    .addOption(new Option("--format <format>", "the output").choices(["text", "markdown", "json"]))
    .addOption(new Option("--fail-on <change>", "exit 1 on such a change").choices(["widen"]))
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ base: string; format?: string; failOn?: "widen" }>(command);
      const { diff } = await import("../commands/diff.ts");
      const json = flags.json || flags.format === "json";
      finish(await diff({ ...flags, stacks }), { json }, (report) =>
        flags.format === "markdown"
          ? [reviewAsMarkdown(report).trimEnd()]
          : [...inColour(report.changes), ...stepsAsText(report.steps)],
      );
    });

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
      const { pullRequest } = await import("../commands/pr.ts");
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
      const { publish } = await import("../commands/publish.ts");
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
