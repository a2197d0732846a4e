import { type Command, Option } from "commander";
import { reviewAsMarkdown } from "../../access/diff/markdown.ts";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish } from "../../cli/output.ts";
import { reviewAsText } from "../../cli/review.ts";

export function addDiffCommand(program: Command): void {
  addCommand(program, {
    usage: "diff [stack...]",
    summary: "show the access that agents gain and lose since a git ref",
    example: "gen-stack diff --base origin/main --fail-on widen",
    reports: true,
  })
    .requiredOption("--base <ref>", "the git ref to compare with")
    .option("--fork-point", "compare with where HEAD left that ref, as a pull request does")
    .addOption(new Option("--format <format>", "the output").choices(["text", "markdown", "json"]))
    .addOption(new Option("--fail-on <change>", "exit 1 on such a change").choices(["widen"]))
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ base: string; forkPoint?: true; format?: string; failOn?: "widen" }>(
        command,
      );
      const { diff } = await import("./diff.ts");
      const json = flags.json || flags.format === "json";
      finish(await diff({ ...flags, stacks }), { json }, (report) =>
        flags.format === "markdown" ? [reviewAsMarkdown(report).trimEnd()] : reviewAsText(report),
      );
    });
}
