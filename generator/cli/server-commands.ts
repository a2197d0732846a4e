import { relative } from "node:path";
import type { Command } from "commander";
import { messageOf } from "../../templates/runtime/define/errors.ts";
import { isRecord } from "../../templates/runtime/define/schema.ts";
import type { VerifyReport } from "../commands/verify.ts";
import { usageError } from "../diagnostics/diagnostic.ts";
import { addCommand, ENV_FILE_FLAGS, flagsOf, OUT } from "./command.ts";
import { bullet, count, finish, paint, say } from "./output.ts";
import { withProgress } from "./progress-line.ts";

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

export function addServerCommands(program: Command): void {
  addCommand(program, {
    usage: "build [stack...]",
    summary: "bundle each server into one file that runs with plain node",
    example: "gen-stack build shop --out dist",
    reports: true,
  })
    .option(...OUT)
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ out?: string }>(command);
      const { build } = await import("../commands/build.ts");
      const done = await withProgress((progress) => build({ ...flags, stacks, progress }));
      finish(done, flags, ({ bundles }) =>
        bundles.map(
          ({ path, bytes }) => `built  ${relative(".", path)} (${Math.ceil(bytes / 1024)} KB)`,
        ),
      );
    });

  addCommand(program, {
    usage: "verify [stack...]",
    summary: "start each built server and hold it against access.json",
    example: "gen-stack verify shop",
    reports: true,
  })
    .option(...OUT)
    .option("--url <url>", "check a deployed server instead; needs MCP_API_KEY")
    .option("--live", "also log in to the linked backends, and look for drift")
    .action(async (stacks: string[], _flags, command: Command) => {
      const flags = flagsOf<{ out?: string; url?: string; live?: boolean }>(command);
      const { verify } = await import("../commands/verify.ts");
      const done = await withProgress((progress) => verify({ ...flags, stacks, progress }));
      finish(done, flags, describeVerification);
    });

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
      const { serve } = await import("../commands/serve.ts");
      const env = await environmentOf(command, stack);
      process.exitCode = await serve({ root, stack, args, env });
    });

  addCommand(program, {
    usage: "call <stack> <tool> [json]",
    summary: "call one tool and print its result, which is JSON",
    example: `gen-stack call shop pg_query '{"sql": "select count(*) from orders"}'`,
    reports: true,
  })
    .option(...ENV_FILE)
    .action(async (stack: string, tool: string, json = "{}", _flags, command: Command) => {
      const input = parseArguments(json);
      const { call } = await import("../commands/call.ts");
      const { root } = flagsOf(command);
      const env = await environmentOf(command, stack);
      const { ok, text } = await call({ root, stack, tool, arguments: input, env });
      process.exitCode = ok ? 0 : 1;
      say(text);
    });
}

async function environmentOf(command: Command, stack: string): Promise<NodeJS.ProcessEnv> {
  const { root, envFile } = flagsOf<{ envFile?: string }>(command);
  if (envFile === undefined) return process.env;
  const { serverEnvironment } = await import("../secrets/server-environment.ts");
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

function describeVerification({ stacks }: VerifyReport): string[] {
  return stacks.flatMap(({ stack, tools, findings, notes }) => [
    findings.length === 0
      ? `${paint("green", "verified")}  ${stack}: ${count(tools, "tool")}, as in access.json`
      : `${paint("red", "failed")}    ${stack}`,
    ...[...findings, ...notes].map(bullet),
  ]);
}
