import type { Command } from "commander";

export const OUT = [
  "--out <dir>",
  "the folder for bundles (default: build/ under the root)",
] as const;

/**
 * `-e` exists because Node itself acts on `--env-file` anywhere on the command line, even under
 * npx.
 */
export const ENV_FILE_FLAGS = "-e, --env-file <file>";

export interface CommonFlags {
  root?: string;
  json?: boolean;
}

interface Definition {
  /** Such as `build [stack...]`. */
  usage: string;
  summary: string;
  example: string;
  /** Whether the command takes `--json`. */
  reports?: boolean;
  isDefault?: boolean;
}

export function addCommand(program: Command, definition: Definition): Command {
  const { usage, summary, example, reports, isDefault } = definition;
  const command = program
    .command(usage, { isDefault })
    .description(summary)
    .addHelpText("after", `\nExample:\n  ${example}`);
  return reports ? command.option("--json", "print the report as JSON") : command;
}

/** A command's own flags together with --root, which may stand before or after its name. */
export function flagsOf<Flags>(command: Command): Flags & CommonFlags {
  return command.optsWithGlobals();
}
