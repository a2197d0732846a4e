import { type Command, Option } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { say } from "../../cli/output.ts";
import { CLIENTS, type ClientName } from "./clients.ts";

export function addConnectCommand(program: Command): void {
  addCommand(program, {
    usage: "connect <stack>",
    summary: "print an MCP client's configuration for a stack's server, with no secret in it",
    example: "gen-stack connect shop --client vscode --url https://mcp.shop.example.com/mcp",
  })
    .addOption(
      new Option("--client <client>", "the client")
        .choices(Object.keys(CLIENTS))
        .makeOptionMandatory(),
    )
    .option("--url <url>", "a running server (default: the client starts one on stdio)")
    .action(async (stack: string, _flags, command: Command) => {
      const flags = flagsOf<{ client: ClientName; url?: string }>(command);
      const { connectClient } = await import("./connect.ts");
      const { configuration, notes } = await connectClient({ ...flags, stack });
      say(JSON.stringify(configuration, null, 2));
      process.stderr.write(`\n${notes.join("\n")}\n`);
    });
}
