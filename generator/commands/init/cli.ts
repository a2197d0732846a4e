import type { Command } from "commander";
import { addCommand, flagsOf } from "../../cli/command.ts";
import { finish, paint } from "../../cli/output.ts";
import { reviewAsText } from "../../cli/review.ts";
import type { InitReport } from "./init.ts";

export function addInitCommand(program: Command): void {
  addCommand(program, {
    usage: "init",
    summary: "add a first stack, editor completion and the workflows; overwrites nothing",
    example: "gen-stack init --code-owner @acme/security",
    reports: true,
  })
    .option("--code-owner <owner>", "add this owner of the policy and the workflows to CODEOWNERS")
    .action(async (_flags, command: Command) => {
      const flags = flagsOf<{ codeOwner?: string }>(command);
      const { init } = await import("./init.ts");
      finish(await init(flags), flags, ({ files, code_owners }) => [
        ...files.map(
          ({ path, created }) => `${created ? paint("green", "created") : "kept   "}  ${path}`,
        ),
        ...describeCodeOwners(code_owners),
        "Next: describe your stack under stacks/, run gen-stack, and commit it all to the main branch.",
      ]);
    });
}

export function addUpgradeCommand(program: Command): void {
  addCommand(program, {
    usage: "upgrade",
    summary:
      "pin this version in the workflows, refresh them, regenerate, and show the change in access",
    example: "gen-stack upgrade",
    reports: true,
  }).action(async (_flags, command: Command) => {
    const flags = flagsOf(command);
    const { upgrade } = await import("./upgrade.ts");
    finish(await upgrade(flags), flags, (report) => [
      ...report.files.map(({ path, status }) => `${status.padEnd(9)}  ${path}`),
      "",
      ...reviewAsText(report),
      "",
      "Next: commit it all, in a pull request of its own.",
    ]);
  });
}

function describeCodeOwners(offer: InitReport["code_owners"]): string[] {
  if (!offer) return [];
  if (offer.added) return [`${paint("green", "added  ")}  ${offer.path}`];
  return [
    `A pull request can loosen the policy. To require an owner's review, pass --code-owner, or add to ${offer.path}:`,
    ...offer.lines.map((line) => `  ${line}`),
  ];
}
