import { type Command, Option } from "commander";
import type { GenerateReport } from "../commands/generate.ts";
import { problem } from "../diagnostics/diagnostic.ts";
import { stepsAsText } from "../diff/format.ts";
import { addCommand, flagsOf } from "./command.ts";
import { annotate, count, finish, paint } from "./output.ts";
import { withProgress } from "./progress-line.ts";

const DONE = { missing: "created", changed: "updated", stale: "deleted" };
const COLOUR = { missing: "green", changed: "yellow", stale: "red" } as const;

export function addStackCommands(program: Command): void {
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
      const { generate } = await import("../commands/generate.ts");
      const report = await withProgress((progress) => generate({ ...flags, stacks, progress }));
      if (flags.check) {
        const fix = "Run gen-stack generate and commit the result.";
        annotate(
          report.changes.map(({ path, kind }) => problem(`This file is ${kind}.`, fix, path)),
        );
      }
      finish(report, flags, flags.check ? describeCheck : describeRun);
    });

  addCommand(program, {
    usage: "validate [stack...]",
    summary: "report every problem in the stacks",
    example: "gen-stack validate --json",
    reports: true,
  }).action(async (stacks: string[], _flags, command: Command) => {
    const flags = flagsOf(command);
    const { validate } = await import("../commands/validate.ts");
    finish(await validate({ root: flags.root, stacks }), flags, ({ ok, stacks, diagnostics }) => {
      const errors = diagnostics.filter(({ severity }) => severity === "error").length;
      return [ok ? `${count(stacks.length, "stack")} valid.` : `${count(errors, "error")}.`];
    });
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
