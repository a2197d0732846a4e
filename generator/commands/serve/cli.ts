import type { Command } from "commander";
import { isRecord, messageOf } from "../../../templates/runtime/for-generator.ts";
import { addCommand, ENV_FILE_FLAGS, flagsOf } from "../../cli/command.ts";
import { finish, say } from "../../cli/output.ts";
import { usageError } from "../../foundation/diagnostics/diagnostic.ts";

const ENV_FILE = [
  ENV_FILE_FLAGS,
  "take the stack's variables from a dotenv or SOPS file; the environment wins",
] as const;

interface ServerFlags {
  http?: true;
  host?: string;
  port?: string;
  runTask?: string;
}

export function addServeCommands(program: Command): void {
  addCommand(program, {
    usage: "serve <stack>",
    summary: "run a stack's server, on stdio unless --http is given",
    example: "MCP_API_KEY=... gen-stack serve shop --http --port 8080",
  })
    .option("--http", "serve HTTP; needs MCP_API_KEY")
    .option("--host <host>", "the address to listen on (default: 127.0.0.1)")
    .option("--port <port>", "the port to listen on (default: 8080)")
    .option("--run-task <name>", "run one scheduled task and its chain, then exit")
    .option(...ENV_FILE)
    .action(async (stack: string, _flags, command: Command) => {
      const { root, http, host, port, runTask } = flagsOf<ServerFlags>(command);
      const valued = Object.entries({ host, port, "run-task": runTask }).flatMap(([flag, value]) =>
        value === undefined ? [] : `--${flag}=${value}`,
      );
      const args = http ? ["--http", ...valued] : valued;
      const { serve } = await import("./serve.ts");
      const env = await environmentOf(command, stack);
      process.exitCode = await serve({ root, stack, args, env });
    });

  addCommand(program, {
    usage: "call <stack> [tool] [json]",
    summary: "call one tool and print its result, which is JSON; with no tool, list them",
    example: `gen-stack call shop pg_query '{"sql": "select count(*) from orders"}'`,
    reports: true,
  })
    .option(...ENV_FILE)
    .action(
      async (stack: string, tool: string | undefined, json = "{}", _flags, command: Command) => {
        if (tool === undefined) return printTools(command, stack);
        const input = parseArguments(json);
        const { call } = await import("./call.ts");
        const { root } = flagsOf(command);
        const env = await environmentOf(command, stack);
        const { terminalOptions } = await import("./terminal.ts");
        const { ok, text } = await call({
          root,
          stack,
          tool,
          arguments: input,
          env,
          ...terminalOptions(env),
        });
        process.exitCode = ok ? 0 : 1;
        say(text);
      },
    );
}

async function printTools(command: Command, stack: string): Promise<void> {
  const flags = flagsOf(command);
  const { describeTools, listTools } = await import("./tool-list.ts");
  finish(await listTools({ root: flags.root, stack }), flags, describeTools);
}

async function environmentOf(command: Command, stack: string): Promise<NodeJS.ProcessEnv> {
  const { root, envFile } = flagsOf<{ envFile?: string }>(command);
  if (envFile === undefined) return process.env;
  const { serverEnvironment } = await import("./environment.ts");
  return serverEnvironment(root, stack, envFile);
}

function parseArguments(json: string): Record<string, unknown> {
  try {
    const input: unknown = JSON.parse(json);
    if (!isRecord(input)) throw new Error("it is another kind of value");
    return input;
  } catch (error) {
    const fix = `Put one in single quotes, such as '{"limit": 10}'.`;
    throw usageError(`The arguments are not a JSON object: ${messageOf(error)}.`, fix);
  }
}
