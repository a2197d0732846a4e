import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { sha256 } from "../generator/foundation/hash.ts";
import { PACKAGE_ROOT } from "../generator/foundation/package-root.ts";
import { followTheReadme } from "./first-steps.ts";
import { filesOf } from "./support/docs.ts";
import { commitAll } from "./support/git.ts";
import { createRepo, mustRun, run, tempFolder } from "./support/repo.ts";
import { shop } from "./support/stacks.ts";

const env = {
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_yes: "true",
};
const INSTALL_MS = 400_000;
/** By `du`, so each small file counts as a whole block. */
const MOST_MEGABYTES = 120;
let clone;
let builtByClone;

const STACK = shop("db", "cache");
/** One of the two is vendored. */
const USES_OUR_PACKAGES = `import { OpenAI } from "openai";
import { z } from "zod";
console.error(OpenAI.name, z.string());
export { pathSegment } from "gen-stack/runtime";
`;
const RELEASED = ["server.mjs", "sbom.cdx.json", "LICENSES.txt"];
const hashesIn = (repo, folder) =>
  RELEASED.map((name) => sha256(readFileSync(repo.path(join(folder, "build/s", name)))));

beforeAll(async () => {
  clone = tempFolder();
  const listed = await mustRun("git", ["ls-files", "-z"], { cwd: PACKAGE_ROOT });
  for (const name of listed.split("\0").filter(Boolean)) {
    cpSync(join(PACKAGE_ROOT, name), join(clone, name));
  }
  await commitAll(clone);

  const repo = createRepo({ "stacks/s.yaml": STACK });
  for (const command of ["generate", "build"]) await repo.cli([command]);
  builtByClone = hashesIn(repo, ".");
});

async function packed() {
  const folder = tempFolder();
  const args = ["pack", "--ignore-scripts", "--silent", "--pack-destination", folder];
  cpSync(join(PACKAGE_ROOT, "dist"), join(clone, "dist"), { recursive: true });
  return join(folder, (await mustRun("npm", args, { cwd: clone })).trim());
}

it.each([
  ["npm pack", packed],
  ["a git URL", async () => `git+file://${clone}`],
])(
  "is small, and builds the same server as a clone and follows the README, when installed from %s",
  async (_source, specifier) => {
    const home = createRepo({ "package.json": "{}", "work/stacks/s.yaml": STACK });
    const install = await run("npm", ["install", await specifier()], { cwd: home.root, env });
    expect(install.code, install.stderr).toBe(0);
    expect(install.stderr).not.toMatch(/EBADENGINE|deprecated/);
    const used = await mustRun("du", ["-sk", "node_modules"], { cwd: home.root });
    expect(Number.parseInt(used, 10) / 1024).toBeLessThan(MOST_MEGABYTES);
    expect(home.read("node_modules/gen-stack/dist/LICENSES.txt")).toMatch(/^octokit \d/m);

    const npx = (...args) =>
      mustRun("npx", ["--no", "gen-stack", ...args], { cwd: home.path("work") });
    await npx();
    await npx("build");
    expect(await npx("verify")).toContain("verified  s: 12 tools");
    expect(hashesIn(home, "work")).toEqual(builtByClone);

    const script = 'import { validate } from "gen-stack"; console.log((await validate()).ok);';
    const args = ["--input-type=module", "-e", script];
    expect(await mustRun(process.execPath, args, { cwd: home.path("work") })).toBe("true\n");

    await followTheReadme(home);
  },
  INSTALL_MS,
);

it(
  "type-checks the generated code from the installed package, and leads to the guard's source",
  async () => {
    const home = createRepo({ "package.json": "{}", ...filesOf("docs/own-tools.md") });
    const tools = "templates/services/flags/tools.ts";
    const rest = home.read(tools).replace(", pathSegment }", " }");
    home.write(tools, `import { pathSegment } from "./packages.ts";\n${rest}`);
    home.write("templates/services/flags/packages.ts", USES_OUR_PACKAGES);
    cpSync(join(PACKAGE_ROOT, "stacks"), home.path("stacks"), { recursive: true });
    await mustRun("npm", ["install", await packed()], { cwd: home.root, env });
    await mustRun("npx", ["--no", "gen-stack"], { cwd: home.root });
    const tsc = join(PACKAGE_ROOT, "node_modules/typescript/bin/tsc");
    for (const stack of ["everything", "watch", "site"]) {
      const checked = await run(process.execPath, [tsc, "--project", `generated/${stack}`], {
        cwd: home.root,
      });
      expect([stack, checked.stdout, checked.code]).toEqual([stack, "", 0]);
    }

    await mustRun("npx", ["--no", "gen-stack", "build", "site"], { cwd: home.root });
    expect(home.read("build/site/LICENSES.txt")).toMatch(/^openai \d/m);

    // An editor follows a declaration's map to the source.
    const types = "node_modules/gen-stack/dist/types/templates/services/postgres";
    const [source] = home.json(`${types}/read.d.ts.map`).sources;
    expect(home.read(join(types, source))).toContain('from "./guard.ts"');
  },
  INSTALL_MS,
);
