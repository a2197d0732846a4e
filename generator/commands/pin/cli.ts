import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { bullet, count, finish, paint } from "../../cli/output.ts";
import type { PinReport } from "./pin.ts";

export function addPinCommand(program: Command): void {
  addCommand(program, {
    usage: "pin <stack>",
    summary: "record the tools of the linked upstream MCP servers",
    example: "TICKETS_TOKEN=... gen-stack pin shop",
    reports: true,
  })
    .option("--check", "write nothing; exit 1 if an upstream differs from its pin")
    .action(async (stack: string, _flags, command: Command) => {
      const flags = flagsOf<{ check?: boolean }>(command);
      const { pin } = await import("./pin.ts");
      finish(await pin({ ...flags, stack }), flags, (report) => describePins(report, flags.check));
    });
}

function describePins({ pins }: PinReport, check = false): string[] {
  const word = check ? paint("red", "differs  ") : paint("green", "pinned   ");
  const changed = pins.some(({ changes }) => changes.length > 0);
  const next = check ? "Run gen-stack pin." : "Review the change, then run gen-stack generate.";
  return [
    ...pins.flatMap(({ component, file, tools, changes }) => [
      `${changes.length > 0 ? word : "unchanged"}  ${component}: ${count(tools, "tool")}, ${file}`,
      ...changes.map(bullet),
    ]),
    ...(changed ? [next] : []),
  ];
}
