// Builds dist/. Plain JavaScript, because it runs before anything is compiled.
import { spawnSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

await build({
  entryPoints: {
    cli: "generator/cli/main.ts",
    index: "generator/index.ts",
    runtime: "templates/runtime/index.ts",
    "write-index": "generator/catalog/write-index.ts",
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
});

const { writeIndex } = await import("../dist/write-index.js");
writeIndex();
rmSync("dist/write-index.js");

// A global install from git has no development dependencies, and needs no types.
const tsc = "node_modules/typescript/bin/tsc";
if (process.argv.includes("--types") && existsSync(tsc)) {
  const args = [tsc, "--project", "scripts/tsconfig.types.json"];
  process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
}
