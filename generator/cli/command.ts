import type { Command } from "commander";

export const OUT = [
  "--out <dir>",
  "the folder for bundles (default: build/ under the root)",
] as const;

/** Node acts on `--env-file` wherever it stands, in npx too, and leaves `-e` after a script alone. */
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
  /** It takes --json. */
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
