import { type Command, Option } from "commander";
import { diffAsText, reviewAsMarkdown, stepsAsText } from "../../access/diff/format.ts";
import type { AccessChange } from "../../access/diff/project.ts";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish, paint } from "../../cli/output.ts";

const COLOUR = { widen: "red", narrow: "green", neutral: "yellow" } as const;

export function addDiffCommand(program: Command): void {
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
      const { diff } = await import("./diff.ts");
      const json = flags.json || flags.format === "json";
      finish(await diff({ ...flags, stacks }), { json }, (report) =>
        flags.format === "markdown"
          ? [reviewAsMarkdown(report).trimEnd()]
          : [...inColour(report.changes), ...stepsAsText(report.steps)],
      );
    });
}

function inColour(changes: AccessChange[]): string[] {
  return diffAsText(changes, (direction, text) => paint(COLOUR[direction], text));
}
