// Builds dist/. Plain JavaScript, because it runs before anything is compiled.
import { spawnSync } from "node:child_process";
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });
mkdirSync("dist");

// The workflows install a packed copy from this. A download address would tie it to one registry.
const lock = JSON.parse(readFileSync("package-lock.json", "utf8"), (key, value) =>
  key === "resolved" ? undefined : value,
);
writeFileSync("dist/lock.json", JSON.stringify(lock));

const { dependencies, vendoredDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
await build({
  entryPoints: ["scripts/vendor/index.ts"],
  outfile: "dist/vendoring.js",
  bundle: true,
  packages: "external",
  platform: "node",
  format: "esm",
});
const { untypedModules, vendor, vendoredPackages, writeLicences } = await import(
  "../dist/vendoring.js"
);
rmSync("dist/vendoring.js");
await vendor(lock.packages, vendoredDependencies);

// Every command loads these, and one file loads much faster than their hundreds.
const BUNDLED = ["ajv", "commander", "yaml"];
const external = Object.keys(dependencies).filter((name) => !BUNDLED.includes(name));
// esbuild does not read tsconfig.json's paths when this folder lies under a node_modules.
const alias = { "gen-stack/runtime": "./templates/runtime/index.ts" };
const common = {
  bundle: true,
  external,
  alias,
  plugins: [vendoredPackages],
  metafile: true,
  // esbuild keeps quiet about this only under a node_modules.
  logOverride: { "ignored-bare-import": "silent" },
  platform: "node",
  target: "node20",
};
const servicesWith = (file) =>
  readdirSync("templates/services").filter((folder) =>
    existsSync(`templates/services/${folder}/${file}`),
  );
const entriesFor = (name) =>
  Object.fromEntries(
    servicesWith(`${name}.ts`).map((folder) => [
      `${name}/${folder}`,
      `templates/services/${folder}/${name}.ts`,
    ]),
  );

const modules = await build({
  ...common,
  entryPoints: {
    cli: "generator/cli/main.ts",
    index: "generator/index.ts",
    runtime: "templates/runtime/index.ts",
    "write-index": "generator/pipeline/catalog/write-index.ts",
    ...entriesFor("pin"),
    ...entriesFor("admin"),
  },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  // The bundled packages are CommonJS, and call `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
  format: "esm",
});

// Each is loaded only for a stack that links its service, and synchronously, hence CommonJS.
const synchronous = await build({
  ...common,
  entryPoints: { ...entriesFor("derive"), ...entriesFor("operators"), ...entriesFor("rights") },
  outdir: "dist",
  outExtension: { ".js": ".cjs" },
  format: "cjs",
});

writeLicences([modules, synchronous]);

const { writeIndex } = await import("../dist/write-index.js");
writeIndex();
rmSync("dist/write-index.js");

// A global install from git has no development dependencies, and needs no types.
const tsc = "node_modules/typescript/bin/tsc";
if (process.argv.includes("--types") && existsSync(tsc)) {
  const args = [tsc, "--project", "scripts/tsconfig.types.json"];
  process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
  // Every service imports the runtime, so its declarations bring these along.
  const runtime = "dist/types/templates/runtime";
  writeFileSync(`${runtime}/vendored.d.ts`, untypedModules(vendoredDependencies));
  appendFileSync(`${runtime}/index.d.ts`, '\nimport "./vendored.js";\n');
}
