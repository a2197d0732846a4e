import { relative } from "node:path";
import { type Command, Option } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish } from "../../cli/output.ts";
import type { GraphFormat } from "./graph.ts";

export function addGraphCommand(program: Command): void {
  addCommand(program, {
    usage: "graph [stack]",
    summary: "picture a stack and what agents can reach in it",
    example: "gen-stack graph shop --base origin/main --out shop.html",
  })
    .addOption(
      new Option("--format <format>", "default: by the extension of --out, else mermaid").choices([
        "mermaid",
        "dot",
        "html",
      ]),
    )
    .option("--out <file>", "write it here (default: stdout, or build/<stack>.html for html)")
    .option("--base <ref>", "mark what changed since this git ref")
    .action(async (stack: string | undefined, _flags, command: Command) => {
      const flags = flagsOf<{ format?: GraphFormat; out?: string; base?: string }>(command);
      const { drawGraph } = await import("./graph.ts");
      finish(await drawGraph({ ...flags, stack }), flags, ({ text, path }) => [
        path ? `wrote  ${relative(".", path)}` : text.trimEnd(),
      ]);
    });
}
