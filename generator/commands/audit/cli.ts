import type { Command } from "commander";
import { addCommand, type CommonFlags, flagsOf } from "../../cli/command.ts";
import { bullet, count, finish, say } from "../../cli/output.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import type { AuditFilter } from "./audit.ts";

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
    .option("--unused <stack>", "list the links, tools and keys of a stack that the log never used")
    .action(async (file: string, _flags, command: Command) => {
      const flags = flagsOf<AuditFilter & { unused?: string }>(command);
      if (flags.unused !== undefined) return reportUnused(file, { ...flags, unused: flags.unused });
      const { audit } = await import("./audit.ts");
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

async function reportUnused(
  file: string,
  flags: AuditFilter & CommonFlags & { unused: string },
): Promise<void> {
  const { auditUnused } = await import("./audit.ts");
  const { printLinks } = await import("./unused.ts");
  finish(await auditUnused(file, flags), flags, ({ broken, unused }) => {
    const { stack, period, calls, links, tools, keys, tighter_links } = unused;
    const section = (title: string, items: string[]): string[] =>
      items.length > 0 ? ["", title, ...items.map(bullet)] : [];
    const idle = [
      ...section("Links never used:", links),
      ...section(
        "Tools never used:",
        tools.map((each) => `${each.link}: ${each.tools.join(", ")}`),
      ),
      ...section("Keys never used:", keys),
    ];
    const tighter = [
      "",
      "These links from mcp would have been enough:",
      "",
      ...printLinks(tighter_links).map(printable),
    ];
    return [
      printable(
        `The log covers ${period.from} to ${period.to}, with ${count(calls, "call")} of ${stack}.`,
      ),
      ...(broken ? [`Its chain is broken, so calls may be missing: ${broken.message}`] : []),
      ...(idle.length > 0 ? idle : ["Every link, tool and key was used."]),
      ...(links.length + tools.length > 0 ? tighter : []),
    ];
  });
}
