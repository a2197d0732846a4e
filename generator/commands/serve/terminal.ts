import { createInterface } from "node:readline";
import { printable } from "../../foundation/diagnostics/format.ts";
import type { CallOptions } from "./call.ts";

const AUDIT_LINE = /^\{"version":\d+,"time":.*"hash":"[0-9a-f]{64}"\}\r?\n/gm;

/** What `call` does differently for a person at a terminal. Piped input never approves a write. */
export function terminalOptions(env: NodeJS.ProcessEnv): Pick<CallOptions, "approve" | "log"> {
  if (!process.stderr.isTTY) return {};
  return {
    approve: process.stdin.isTTY ? askAtTerminal : undefined,
    // With an audit file, a line is on stderr only because the file failed, and must not be lost.
    log: env.MCP_AUDIT_FILE ? undefined : logWithoutAudit(),
  };
}

function logWithoutAudit(): (text: string) => void {
  let pending = "";
  return (text) => {
    pending += text;
    const end = pending.lastIndexOf("\n") + 1;
    process.stderr.write(pending.slice(0, end).replace(AUDIT_LINE, ""));
    pending = pending.slice(end);
  };
}

/** Only "y" or "yes" approves. Ctrl-C and the end of input decline. */
function askAtTerminal(question: string): Promise<boolean> {
  const { stdin, stderr } = process;
  stderr.write(`${question.split("\n").map(printable).join("\n")}\n\n`);
  const lines = createInterface({ input: stdin, output: stderr });
  return new Promise((resolve) => {
    lines.once("close", () => resolve(false));
    lines.question("Approve? [y/N] ", (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}
