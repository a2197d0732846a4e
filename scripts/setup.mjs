// Makes a fresh clone ready: installs the locked dependencies if they are missing, then builds.
import { execSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";

const STAMP = "node_modules/.gen-stack-lock";
const lock = readFileSync("package-lock.json", "utf8");

if (!existsSync(STAMP) || readFileSync(STAMP, "utf8") !== lock) {
  console.log("Installing dependencies.");
  execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", { stdio: "inherit" });
  writeFileSync(STAMP, lock);
}
// Declarations take as long as the rest of the build, and only a packed copy needs them.
const types = process.argv.includes("--types") ? " --types" : "";
execSync(`node scripts/build.mjs${types}`, { stdio: "inherit" });
