import type { Command } from "commander";
import { addCommand, ENV_FILE_FLAGS, flagsOf } from "../../cli/command.ts";
import { annotate, finish, paint, say } from "../../cli/output.ts";
import { printable } from "../../foundation/diagnostics/format.ts";
import type { GrantOptions } from "./grant.ts";
import type { AccountReport, GrantReport, GrantStatus } from "./report.ts";

const MARKS = { widen: ["+", "red"], narrow: ["-", "green"], neutral: ["~", "yellow"] } as const;

const STATUSES: Record<GrantStatus, [words: string, colour: "red" | "green" | "yellow"]> = {
  in_step: ["in step", "green"],
  applied: ["applied", "green"],
  differs: ["differs", "red"],
  refused: ["refused", "red"],
  failed: ["failed", "red"],
  not_checked: ["not checked", "yellow"],
  left_alone: ["left alone", "yellow"],
};

export function addGrantCommand(program: Command): void {
  addCommand(program, {
    usage: "grant <stack> [component...]",
    summary: "compare each account's rights in its backend with the links, or make them equal",
    example: "GRANT_DB_USERNAME=admin GRANT_DB_PASSWORD=... gen-stack grant shop db --apply",
    reports: true,
  })
    .option("--apply", "create, change and revoke accounts, and prove the result")
    .option("--base <ref>", "also revoke the accounts that this git ref had and the stack has not")
    .option("--adopt", "take over the named components' accounts, if they are not ours")
    .option("--require-address", "refuse a component that has no GRANT_<COMPONENT>_ADDRESS")
    .option(ENV_FILE_FLAGS, "a dotenv or SOPS file with the variables; the environment wins")
    .action(async (stack: string, components: string[], _flags, command: Command) => {
      const flags = flagsOf<Partial<GrantOptions>>(command);
      const { grant } = await import("./grant.ts");
      const onPlan = flags.json
        ? undefined
        : (account: AccountReport) => say(...changesOf(stack, account));
      const report = await grant({ ...flags, stack, components, onPlan });
      annotate(
        report.accounts
          .filter(({ status }) => status === "refused" || status === "failed")
          .map(({ component, reason, fix = "" }) => ({
            severity: "error",
            message: `${component}: ${reason}`,
            fix,
          })),
      );
      finish(report, flags, () => describeGrant(report, flags.apply ?? false));
    });
}

function changesOf(stack: string, { changes }: AccountReport): string[] {
  return changes.map(({ direction, text }) => {
    const [mark, colour] = MARKS[direction];
    return paint(colour, `${mark} ${stack}: ${printable(text)}`);
  });
}

/** With --apply, each account's changes were printed before they were made. */
function describeGrant({ stack, accounts }: GrantReport, applied: boolean): string[] {
  const changes = applied ? [] : accounts.flatMap((account) => changesOf(stack, account));
  const lines = accounts.flatMap(({ component, account, status, reason, fix, warnings }) => {
    const [words, colour] = STATUSES[status];
    const notes = [reason, fix, ...warnings.map((warning) => `Warning: ${warning}`)];
    return [
      `${paint(colour, words.padEnd(11))}  ${printable(component + (account ? ` (${account})` : ""))}`,
      ...notes.flatMap((note) => (note ? `  ${printable(note)}` : [])),
    ];
  });
  if (accounts.length === 0) lines.push(`${stack} has no account to check.`);
  if (changes.length > 0) lines.push("Nothing was changed. Add --apply to make these changes.");
  return [...changes, ...lines];
}
