import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { count, finish } from "../../cli/output.ts";

export function addValidateCommand(program: Command): void {
  addCommand(program, {
    usage: "validate [stack...]",
    summary: "report every problem in the stacks",
    example: "gen-stack validate --json",
    reports: true,
  }).action(async (stacks: string[], _flags, command: Command) => {
    const flags = flagsOf(command);
    const { validate } = await import("./validate.ts");
    finish(await validate({ root: flags.root, stacks }), flags, ({ ok, stacks, diagnostics }) => {
      const errors = diagnostics.filter(({ severity }) => severity === "error").length;
      return [ok ? `${count(stacks.length, "stack")} valid.` : `${count(errors, "error")}.`];
    });
  });
}
