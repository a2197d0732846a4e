import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { count, finish, paint } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";

export function addGateCommand(program: Command): void {
  addCommand(program, {
    usage: "gate",
    summary: "on a merge result: validate, build and verify each stack that it changes",
    example: "git merge origin/main && gen-stack gate --base origin/main",
    reports: true,
  })
    .requiredOption("--base <ref>", "the branch that is merged into")
    .option(
      "--allow-drift",
      "pass although generated/ is out of date, since gen-stack pr will commit it",
    )
    .action(async (_flags, command: Command) => {
      const flags = flagsOf<{ base: string; allowDrift?: true }>(command);
      const { gate } = await import("./gate.ts");
      finish(
        await withProgress((progress) => gate({ ...flags, progress })),
        flags,
        ({ stacks }) => [
          ...stacks.map(
            ({ stack, ok }) =>
              `${ok ? paint("green", "verified") : paint("red", "failed  ")}  ${stack}`,
          ),
          `The merge changes the output of ${count(stacks.length, "stack")}.`,
        ],
      );
    });
}
