import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish, paint } from "../../cli/output.ts";

export function addInitCommand(program: Command): void {
  addCommand(program, {
    usage: "init",
    summary: "add a first stack, editor completion and the workflows; overwrites nothing",
    example: "gen-stack init",
    reports: true,
  }).action(async (_flags, command: Command) => {
    const flags = flagsOf(command);
    const { init } = await import("./init.ts");
    finish(await init(flags), flags, ({ files }) => [
      ...files.map(
        ({ path, created }) => `${created ? paint("green", "created") : "kept   "}  ${path}`,
      ),
      "Next: describe your stack under stacks/, run gen-stack, and commit it all to the main branch.",
    ]);
  });
}
