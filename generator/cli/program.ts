import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { addAuditCommand } from "../commands/audit/cli.ts";
import { addBuildCommand } from "../commands/build/cli.ts";
import { addCatalogCommand } from "../commands/catalog/cli.ts";
import { addConnectCommand } from "../commands/connect/cli.ts";
import { addDiffCommand } from "../commands/diff/cli.ts";
import { addGateCommand } from "../commands/gate/cli.ts";
import { addGenerateCommand } from "../commands/generate/cli.ts";
import { addGitHubCommands } from "../commands/github/cli.ts";
import { addGrantCommand } from "../commands/grant/cli.ts";
import { addGraphCommand } from "../commands/graph/cli.ts";
import { addImportCommand } from "../commands/import/cli.ts";
import { addInitCommand, addUpgradeCommand } from "../commands/init/cli.ts";
import { addPinCommand } from "../commands/pin/cli.ts";
import { addSecretsCommand } from "../commands/secrets/cli.ts";
import { addServeCommands } from "../commands/serve/cli.ts";
import { addValidateCommand } from "../commands/validate/cli.ts";
import { addVerifyCommand } from "../commands/verify/cli.ts";
import { PACKAGE_ROOT } from "../foundation/package-root.ts";
import { annotateUnder } from "./output.ts";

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
    .hook("preAction", (command) => annotateUnder(command.opts().root ?? "."))
    .exitOverride();
  addGenerateCommand(program);
  addValidateCommand(program);
  addBuildCommand(program);
  addVerifyCommand(program);
  addServeCommands(program);
  addInitCommand(program);
  addUpgradeCommand(program);
  addDiffCommand(program);
  addGateCommand(program);
  addGitHubCommands(program);
  addGrantCommand(program);
  addPinCommand(program);
  addCatalogCommand(program);
  addConnectCommand(program);
  addGraphCommand(program);
  addImportCommand(program);
  addSecretsCommand(program);
  addAuditCommand(program);
  return program;
}
