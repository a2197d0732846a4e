import { type Command, Option } from "commander";
import { stepsAsText } from "../../access/diff/format.ts";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { annotate, count, finish, paint } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import { problem } from "../../foundation/diagnostics/diagnostic.ts";
import type { GenerateReport } from "./generate.ts";

const DONE = { missing: "created", changed: "updated", stale: "deleted" };
const COLOUR = { missing: "green", changed: "yellow", stale: "red" } as const;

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
    .addOption(new Option("--watch", "generate again after every change").conflicts("check"))
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ check?: boolean; force?: boolean; watch?: boolean }>(command);
      if (flags.watch) {
        const { keepGenerating } = await import("./watch-mode.ts");
        return keepGenerating({ ...flags, stacks }, describeRun);
      }
      const { generate } = await import("./generate.ts");
      const report = await withProgress((progress) => generate({ ...flags, stacks, progress }));
      if (flags.check) {
        const fix = "Run gen-stack generate and commit the result.";
        annotate(
          report.changes.map(({ path, kind }) => problem(`This file is ${kind}.`, fix, path)),
        );
      }
      finish(report, flags, flags.check ? describeCheck : describeRun);
    });
}

function describeRun({ stacks, changes, steps }: GenerateReport): string[] {
  const outcome = changes.length > 0 ? `${count(changes.length, "file")} changed` : "up to date";
  return [
    ...changes.map(({ path, kind }) => `${paint(COLOUR[kind], DONE[kind])}  ${path}`),
    `${count(stacks.length, "stack")}: ${outcome}.`,
    ...stepsAsText(steps),
  ];
}

function describeCheck(report: GenerateReport): string[] {
  if (report.ok) return describeRun(report);
  return [
    ...report.changes.map(({ path, kind }) => `${paint(COLOUR[kind], kind.padEnd(7))}  ${path}`),
    "generated/ has drifted from the stacks. Run gen-stack generate.",
  ];
}
