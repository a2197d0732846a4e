import type { Command } from "commander";
import { addCommand, ENV_FILE_FLAGS, flagsOf } from "../../cli/command.ts";
import { finish } from "../../cli/output.ts";
import { describeImport } from "./describe.ts";

export function addImportCommand(program: Command): void {
  addCommand(program, {
    usage: "import <file...>",
    summary: "write a stack from Compose files or manifests, a folder or -; overwrites nothing",
    example: "gen-stack import compose.yaml --name shop",
    reports: true,
  })
    .option("--name <name>", "the stack's name (default: from the project, file or folder)")
    .option("-n, --namespace <name>", "the namespace of Kubernetes resources that name none")
    .option(
      ENV_FILE_FLAGS,
      "the variables for Compose (default: .env beside the first file)",
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .action(async (files: string[], _flags, command: Command) => {
      const flags = flagsOf<{ name?: string; namespace?: string; envFile?: string[] }>(command);
      const { importStack } = await import("./import.ts");
      finish(await importStack({ ...flags, files }), flags, (report) =>
        describeImport(report, flags.root),
      );
    });
}
