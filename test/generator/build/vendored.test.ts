import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { licenceFilesIn } from "../../../generator/bundle/build/contents.ts";
import { vendoredPackages } from "../../../generator/bundle/build/vendored.ts";
import { PACKAGE_ROOT } from "../../../generator/foundation/package-root.ts";
import { VENDOR_FOLDER } from "../../../generator/foundation/vendor-index.ts";
import { select } from "../../../scripts/vendor/selection.ts";

const json = (name) => JSON.parse(readFileSync(join(PACKAGE_ROOT, name), "utf8"));
const { vendoredDependencies } = json("package.json");

async function filesFor(contents) {
  const { metafile } = await build({
    stdin: { contents, resolveDir: PACKAGE_ROOT },
    absWorkingDir: PACKAGE_ROOT,
    plugins: [vendoredPackages],
    external: ["zod", "ajv", "jose"],
    platform: "node",
    bundle: true,
    write: false,
    metafile: true,
    logLevel: "silent",
  });
  return Object.keys(metafile.inputs).filter((path) => path !== "<stdin>");
}

it.each([
  'import "octokit";',
  'import "openai/helpers/zod";',
  'import "@modelcontextprotocol/sdk/server/mcp.js";',
  'require("@opentelemetry/api");',
  'require("openai");',
])("takes all of %s from the copies, although the whole package is installed", async (code) => {
  const files = await filesFor(code);
  expect(files.length).toBeGreaterThan(1);
  expect(files.filter((path) => !path.startsWith("dist/vendor/"))).toEqual([]);
});

it("says how to get a file that the copy lacks", async () => {
  await expect(filesFor('import "openai/index.js";')).rejects.toThrow(
    "does not have openai/index.js. Add openai with npm install",
  );
});

it("keeps the licence files of every copy", () => {
  const { copies } = select(json("package-lock.json").packages, vendoredDependencies);
  for (const [folder, copy] of copies) {
    if (!existsSync(join(VENDOR_FOLDER, copy))) continue;
    const installed = licenceFilesIn(join(PACKAGE_ROOT, folder));
    expect(licenceFilesIn(join(VENDOR_FOLDER, copy)), copy).toEqual(installed);
  }
});

it("copies two versions of a package, and shares a dependency that is installed", () => {
  const lock = {
    "": { dependencies: { shared: "1" }, devDependencies: { a: "1", tool: "1" } },
    "node_modules/a": { version: "1", dev: true, dependencies: { b: "1", c: "2", shared: "1" } },
    "node_modules/a/node_modules/c": { version: "2", dev: true },
    "node_modules/b": { version: "1", dev: true, dependencies: { c: "1" } },
    "node_modules/c": { version: "1" },
    "node_modules/shared": { version: "1", dependencies: { c: "1" } },
    "node_modules/tool": { version: "1", dev: true },
  };
  expect(select(lock, ["a"]).index).toEqual({
    top: { a: "a@1", b: "b@1" },
    packages: { "a@1": { b: "b@1", c: "c@2" }, "b@1": { c: "c@1" }, "c@1": {}, "c@2": {} },
  });
});
