import { type Command, Option } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { count, printDiagnostics } from "../../cli/output.ts";
import type { SecretsOptions } from "./secrets.ts";

export function addSecretsCommand(program: Command): void {
  addCommand(program, {
    usage: "secrets <stack>",
    summary: "cut a dotenv or SOPS file down to a stack's variables, and print it encrypted",
    example: "gen-stack secrets shop --from all.enc.yaml > shop-mcp.enc.yaml",
  })
    .requiredOption("--from <file>", "dotenv, or SOPS with SOPS_AGE_KEY or SOPS_AGE_KEY_FILE")
    .addOption(
      new Option("--format <format>", "a Kubernetes Secret or an env file")
        .choices(["secret", "dotenv"])
        .default("secret"),
    )
    .option("--plain", "print the values unencrypted")
    .action(async (stack: string, _flags, command: Command) => {
      const flags = flagsOf<Omit<SecretsOptions, "stack">>(command);
      const { secrets } = await import("./secrets.ts");
      const { text, kept, dropped, recipients, diagnostics } = await secrets({ ...flags, stack });
      printDiagnostics(diagnostics);
      const state = flags.plain ? "Not encrypted" : `Encrypted for ${recipients.join(", ")}`;
      process.stdout.write(text);
      process.stderr.write(`Kept ${count(kept, "variable")}, left out ${dropped}. ${state}.\n`);
    });
}
