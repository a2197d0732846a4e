import type { Command } from "commander";
import { addCommand, flagsOf, OUT } from "../../cli/command.ts";
import { bullet, count, finish, paint } from "../../cli/output.ts";
import { withProgress } from "../../cli/progress-line.ts";
import type { VerifyReport } from "./verify.ts";

export function addVerifyCommand(program: Command): void {
  addCommand(program, {
    usage: "verify [stack...]",
    summary: "start each built server and check that it matches access.json",
    example: "gen-stack verify shop",
    reports: true,
  })
    .option(...OUT)
    .option("--url <url>", "check a deployed server instead; needs MCP_API_KEY")
    .option("--live", "also log in to the linked backends, and look for drift")
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ out?: string; url?: string; live?: boolean }>(command);
      const { verify } = await import("./verify.ts");
      const done = await withProgress((progress) => verify({ ...flags, stacks, progress }));
      finish(done, flags, describeVerification);
    });
}

function describeVerification({ stacks }: VerifyReport): string[] {
  return stacks.flatMap(({ stack, tools, findings, notes }) => [
    findings.length === 0
      ? `${paint("green", "verified")}  ${stack}: ${count(tools, "tool")}, as in access.json`
      : `${paint("red", "failed")}    ${stack}`,
    ...[...findings, ...notes].map(bullet),
  ]);
}
