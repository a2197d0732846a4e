import { type Command, Option } from "commander";
import { addCommand, ENV_FILE_FLAGS, flagsOf } from "../../cli/command.ts";
import { say } from "../../cli/output.ts";
import { CLIENTS } from "./clients.ts";
import type { ConnectOptions } from "./connect.ts";

export function addConnectCommand(program: Command): void {
  addCommand(program, {
    usage: "connect <stack>",
    summary: "print an MCP client's configuration for a stack's server, with no secret in it",
    example: "gen-stack connect shop --client vscode --write",
  })
    .addOption(
      new Option("--client <client>", "the client")
        .choices(Object.keys(CLIENTS))
        .makeOptionMandatory(),
    )
    .option("--url <url>", "a running server (default: the client starts one on stdio)")
    .option(
      ENV_FILE_FLAGS,
      "the dotenv or SOPS file that the server reads (default: the nearest .env)",
    )
    .option("--no-env-file", "take the variables from the client, even if there is a .env")
    .option("--write", "merge the entry into the client's project file")
    .option("--force", "with --write, replace another server's entry of the same name")
    .option("--name <name>", "the server's name in the client (default: the stack's)")
    .option("--project <dir>", "the folder that the client opens (default: the git root)")
    .option("--absolute", "use this machine's full paths, for a file outside the project")
    .action(async (stack: string, _flags, command: Command) => {
      const flags = flagsOf<Omit<ConnectOptions, "stack">>(command);
      const { connectClient } = await import("./connect.ts");
      const { configuration, notes } = await connectClient({ ...flags, stack });
      say(JSON.stringify(configuration, null, 2));
      process.stderr.write(`\n${notes.join("\n")}\n`);
    });
}
