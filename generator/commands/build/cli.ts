import { relative } from "node:path";
import type { Command } from "commander";
import { addCommand, flagsOf, OUT } from "../../cli/command.ts";
import { finish } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";

export function addBuildCommand(program: Command): void {
  addCommand(program, {
    usage: "build [stack...]",
    summary: "bundle each server into one file that runs with plain node",
    example: "gen-stack build shop --out dist",
    reports: true,
  })
    .option(...OUT)
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ out?: string }>(command);
      const { build } = await import("./build.ts");
      const done = await withProgress((progress) => build({ ...flags, stacks, progress }));
      finish(done, flags, ({ bundles }) =>
        bundles.map(
          ({ path, bytes }) => `built  ${relative(".", path)} (${Math.ceil(bytes / 1024)} KB)`,
        ),
      );
    });
}
