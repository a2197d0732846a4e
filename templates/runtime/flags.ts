import { parseArgs } from "node:util";

export const USAGE = `Usage: node server.mjs [--http [--host HOST] [--port PORT] | --run-task NAME]

Speaks MCP on stdio, or with --http on 127.0.0.1:8080, where it needs MCP_API_KEY.
--run-task runs one scheduled task and its chain, then exits 0 or 1.`;

export interface Flags {
  help: boolean;
  http: boolean;
  host: string;
  port: number;
  task: string | undefined;
}

export function parseFlags(args: string[]): Flags {
  const { values } = parseArgs({
    args,
    options: {
      help: { type: "boolean", short: "h" },
      http: { type: "boolean" },
      host: { type: "string" },
      port: { type: "string" },
      "run-task": { type: "string" },
    },
  });
  const { help = false, http = false, host = "127.0.0.1", port = "8080" } = values;
  if (!http && (values.host ?? values.port)) throw new Error("--host and --port need --http.");
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error("--port takes a number from 0 to 65535.");
  }
  const task = values["run-task"];
  if (http && task !== undefined) throw new Error("--run-task does not go with --http.");
  return { help, http, host, port: Number(port), task };
}
