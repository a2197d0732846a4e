import { type Command, Option } from "commander";
import { stepsAsText } from "../../access/diff/format.ts";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { annotate, count, finish } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import { problem } from "../../foundation/diagnostics/diagnostic.ts";
import { listChanges, MOST_LINES } from "./change-list.ts";
import type { GenerateReport } from "./generate.ts";

interface Flags {
  check?: boolean;
  force?: boolean;
  watch?: boolean;
  verbose?: boolean;
}

export function addGenerateCommand(program: Command): void {
  addCommand(program, {
    usage: "generate [stack...]",
    summary: "render the stacks into generated/ (the default command)",
    example: "gen-stack generate shop --check",
    reports: true,
    isDefault: true,
  })
    .option("--check", "write nothing; list changed, missing and stale files")
    .option("--force", "discard hand edits, and delete the output when no stack is left")
    .option("--verbose", "list every file and step, however many there are")
    .addOption(new Option("--watch", "generate again after every change").conflicts("check"))
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<Flags>(command);
      const describe = (report: GenerateReport): string[] => describeRun(report, flags);
      if (flags.watch) {
        const { keepGenerating } = await import("./watch-mode.ts");
        return keepGenerating({ ...flags, stacks }, describe);
      }
      const { generate } = await import("./generate.ts");
      const report = await withProgress((progress) => generate({ ...flags, stacks, progress }));
      if (flags.check) {
        const fix = "Run gen-stack generate and commit the result.";
        annotate(
          report.changes.map(({ path, kind }) => problem(`This file is ${kind}.`, fix, path)),
        );
      }
      finish(report, flags, describe);
    });
}

function describeRun({ ok, stacks, changes, steps }: GenerateReport, flags: Flags): string[] {
  const files = listChanges(changes, flags);
  if (!ok) return [...files, "generated/ has drifted from the stacks. Run gen-stack generate."];
  const outcome = changes.length > 0 ? `${count(changes.length, "file")} changed` : "up to date";
  const shown = flags.verbose ? steps : steps.slice(0, MOST_LINES);
  const hidden = steps.length - shown.length;
  return [
    ...files,
    `${count(stacks.length, "stack")}: ${outcome}.`,
    ...stepsAsText(shown),
    ...(hidden > 0
      ? [`… and ${count(hidden, "more step")}, which gen-stack diff --base REF lists.`]
      : []),
  ];
}
