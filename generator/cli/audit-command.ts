import type { Command } from "commander";
import type { AuditFilter } from "../commands/audit.ts";
import { printable } from "../diagnostics/format.ts";
import { addCommand, flagsOf } from "./command.ts";
import { count, finish, say } from "./output.ts";

export function addAuditCommand(program: Command): void {
  addCommand(program, {
    usage: "audit <file>",
    summary: "check an audit log's hash chain, and print the lines that match a filter",
    example: "gen-stack audit audit.jsonl --caller oncall --tool 'pg_*' --since now-2h",
    reports: true,
  })
    .option("--caller <name>", "only this caller; a glob will do")
    .option("--tool <name>", "only this tool; a glob will do")
    .option("--since <time>", "RFC 3339, Unix seconds or now-15m")
    .option("--until <time>", "the same")
    .action(async (file: string, _flags, command: Command) => {
      const flags = flagsOf<AuditFilter>(command);
      const { audit } = await import("../commands/audit.ts");
      const matches: unknown[] = [];
      const report = await audit(file, flags, (line) => {
        if (flags.json) matches.push(JSON.parse(line));
        else say(printable(line));
      });
      const filtered = [flags.caller, flags.tool, flags.since, flags.until].some(Boolean);
      finish({ ...report, matches }, flags, ({ broken, lines, last_hash }) => {
        const verdict =
          broken?.message ?? `${count(lines, "line")}, unbroken. Last hash: ${last_hash ?? "none"}`;
        // With a filter, stdout holds only the log's own lines, so that it can be piped.
        if (filtered) process.stderr.write(`${verdict}\n`);
        return filtered ? [] : [verdict];
      });
    });
}
