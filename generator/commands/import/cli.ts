import type { Command } from "commander";
import { addCommand, ENV_FILE_FLAGS, flagsOf } from "../../cli/command.ts";
import { bullet, count, finish, paint } from "../../cli/output.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import type { ImportReport } from "./import.ts";

export function addImportCommand(program: Command): void {
  addCommand(program, {
    usage: "import <file...>",
    summary: "write a stack from Compose files or Kubernetes manifests; overwrites nothing",
    example: "gen-stack import compose.yaml --name shop",
    reports: true,
  })
    .option("--name <name>", "the stack's name (default: from the project, file or folder)")
    .option(
      ENV_FILE_FLAGS,
      "the variables for Compose (default: .env beside the first file)",
      (file: string, earlier: string[] = []) => [...earlier, file],
    )
    .action(async (files: string[], _flags, command: Command) => {
      const flags = flagsOf<{ name?: string; envFile?: string[] }>(command);
      const { importStack } = await import("./import.ts");
      finish(await importStack({ ...flags, files }), flags, (report) =>
        describeImport(report, flags.root),
      );
    });
}

function describeImport(report: ImportReport, root: string | undefined): string[] {
  const { stack, file, components, readable, notes, variables, example } = report;
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ["", title, ...lines] : [];
  const unset = variables.filter((each) => !each.file || each.file !== example?.envFile);
  const width = Math.max(0, ...unset.map(({ name }) => name.length));
  const cli = `  gen-stack${root ? ` --root ${shellWord(root)}` : ""}`;
  const envFile = example?.envFile && ` -e ${shellWord(example.envFile)}`;
  const input = example?.instance ? ` '{"instance": "${example.instance}"}'` : "";
  const use = example
    ? `call ${stack} ${example.tool}${input}${envFile ?? ""}`
    : `secrets ${stack} --from FILE`;
  return [
    `${paint("green", "created")}  ${file}: ${count(components, "component")}`,
    readable.length > 0
      ? `Agents can read ${readable.join(", ")}.`
      : "No component has tools, so agents can read nothing yet.",
    ...section("To check:", notes.map(bullet)),
    ...section(
      `Set these variables${example?.envFile ? `, in ${printable(example.envFile)} or the environment` : ""}:`,
      unset.map(({ name, origin }) => `  ${name.padEnd(width)}  ${printable(origin)}`),
    ),
    ...section("Next:", [`${cli} generate`, ...(readable.length > 0 ? [`${cli} ${use}`] : [])]),
  ];
}

function shellWord(text: string): string {
  return printable(/^[\w./-]+$/.test(text) ? text : ESCAPERS.shell(text));
}
