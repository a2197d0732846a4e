import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { PACKAGE_ROOT } from "../package-root.ts";
import { addAuditCommand } from "./audit-command.ts";
import { addCatalogCommand } from "./catalog-command.ts";
import { addConnectCommand } from "./connect-command.ts";
import { addGitOpsCommands } from "./gitops-commands.ts";
import { addGrantCommand } from "./grant-command.ts";
import { addGraphCommand } from "./graph-command.ts";
import { addInputCommands } from "./input-commands.ts";
import { addPinCommand } from "./pin-command.ts";
import { addServerCommands } from "./server-commands.ts";
import { addStackCommands } from "./stack-commands.ts";

export function createProgram(): Command {
  const { version, description } = JSON.parse(
    readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"),
  );
  const program = new Command("gen-stack")
    .description(description)
    .version(version)
    .option("--root <dir>", "the folder that holds stacks/ (default: the working directory)")
    .configureHelp({ showGlobalOptions: true })
    .helpCommand(true)
    .exitOverride();
  addStackCommands(program);
  addServerCommands(program);
  addGitOpsCommands(program);
  addGrantCommand(program);
  addPinCommand(program);
  addCatalogCommand(program);
  addConnectCommand(program);
  addGraphCommand(program);
  addInputCommands(program);
  addAuditCommand(program);
  return program;
}
