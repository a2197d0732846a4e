import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../generator/foundation/package-root.ts";
import { mustRun } from "./repo.ts";

/**
 * Installs pinned packages that the project does not depend on into `.tools/<name>`, once, without
 * running their scripts. Returns a function from a path under its node_modules to the full path.
 */
export async function installTools(name, dependencies) {
  const folder = join(PACKAGE_ROOT, ".tools", name);
  const manifest = JSON.stringify({ private: true, dependencies });
  const stamp = join(folder, "installed");
  if (!existsSync(stamp) || readFileSync(stamp, "utf8") !== manifest) {
    console.error(`Installing ${Object.keys(dependencies).join(", ")} into .tools/${name}.`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, "package.json"), manifest);
    const flags = ["--ignore-scripts", "--no-package-lock", "--no-audit", "--no-fund"];
    await mustRun("npm", ["install", "--prefix", folder, ...flags], { cwd: folder });
    writeFileSync(stamp, manifest);
  }
  return (path) => join(folder, "node_modules", path);
}

/** The path of a Node for tools that do not run on Node 20. */
export async function newerNode() {
  const name = `node-${process.platform}-${process.arch}`;
  return (await installTools("node", { [name]: "24.23.0" }))(`${name}/bin/node`);
}
