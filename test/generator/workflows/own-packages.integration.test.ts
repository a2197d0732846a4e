import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { filesOf } from "../../support/docs.ts";
import { serveHttp } from "../../support/http-server.ts";
import { createRepo, mustRun } from "../../support/repo.ts";
import { expectJobs, PUBLISHED, REVIEWED, SLOW, stackOf, startPlatform } from "./platform.ts";

vi.setConfig({ testTimeout: SLOW, hookTimeout: SLOW });

const SERVICE = "templates/services/flags/service.yaml";
const TOOLS = `import { packed } from "packed";
import { defineService, defineTool } from "gen-stack/runtime";
import { shared } from "shared";

const flags = defineService({ connect: () => ({}) });

export const versions = defineTool(flags, {
  name: "flags_versions",
  title: "Name the versions",
  description: "Names the version of each package.",
  access: "read",
  input: {},
  handler: async () => ({ packed, shared }),
});
`;
const STACK = {
  components: {
    mcp: stackOf("site").components.mcp,
    flags: { type: "flags", attributes: { url: "http://127.0.0.1:1" } },
  },
  links: [{ from: "mcp", to: "flags" }],
};

const markers = createRepo({ installs: "", runs: "" });
const marked = (name) => markers.read(name).split("\n").filter(Boolean);
const scripts = Object.fromEntries(
  ["preinstall", "postinstall"].map((name) => [name, `pwd >> ${markers.path("installs")}`]),
);

/** A package that leaves a marker when it is installed, and the path of whatever program loads it. */
function packageOf(name, version, folder = ".") {
  const manifest = { name, version: "1.0.0", type: "module", main: "index.js", scripts };
  return {
    [`${folder}/package.json`]: JSON.stringify(manifest),
    [`${folder}/index.js`]: `import { appendFileSync } from "node:fs";
appendFileSync(${JSON.stringify(markers.path("runs"))}, process.argv[1] + "\\n");
export const ${name} = ${version};
`,
  };
}

let team;

/** Installs a new tarball as a developer would, with its scripts. */
async function vendor(version) {
  const source = createRepo(packageOf("packed", version));
  await mustRun("npm", ["pack"], { cwd: source.root });
  const file = `vendor/packed-${version}.tgz`;
  team.repo.write(file, readFileSync(source.path("packed-1.0.0.tgz")));
  const flags = ["--offline", "--no-audit", "--no-fund", "--ignore-scripts=false"];
  await mustRun("npm", ["install", ...flags, `./${file}`], { cwd: team.repo.root });
}

async function deploy() {
  const image = await team.imageOf("site");
  const server = await serveHttp(team.registry.pull(image));
  return { image, server, versions: await server.call("flags_versions") };
}

describe("an own service that imports a tarball and a workspace", () => {
  let first;
  let jobs;
  let ranIn;
  let installs;

  beforeAll(async () => {
    team = await startPlatform({
      "package.json": JSON.stringify({ private: true, workspaces: ["packages/*"], scripts }),
      ...packageOf("shared", 1, "packages/shared"),
      [SERVICE]: filesOf("docs/own-tools.md")[SERVICE],
      "templates/services/flags/tools.ts": TOOLS,
      "stacks/site.yaml": { ...STACK, links: [] },
    });
    await vendor(1);
    installs = { byDeveloper: marked("installs").length };
    markers.write("installs", "");
    await team.pushGenerated();

    await team.startBranch("link");
    await team.push({ "stacks/site.yaml": STACK });
    const review = await team.review("link");
    expectJobs(review, REVIEWED);
    await team.merge("link");
    const publish = await team.publish();
    expectJobs(publish, PUBLISHED);
    jobs = [review, publish].flatMap((run) => Object.values(run.jobs));
    ranIn = marked("runs");
    installs.byJobs = marked("installs").length;
    first = await deploy();
  });

  it("is built into an image that passes the check of a deployed server", async () => {
    expect(first.versions).toEqual({ packed: 1, shared: 1 });
    team.secrets.MCP_API_KEY = first.server.key;
    expectJobs(await team.checkDeployed("site", first.server.url), { verify: "success" });
  });

  it("has no install script run by any job", () => {
    expect(installs.byDeveloper).toBeGreaterThan(0);
    expect(installs.byJobs).toBe(0);
  });

  it("runs only in the jobs that cannot write", () => {
    const inJob = ({ folder }) => ranIn.filter((program) => program.startsWith(folder));
    expect(jobs.map((job) => [job.canWrite, inJob(job).length > 0])).toEqual([
      [false, true],
      [true, false],
      [false, true],
      [true, false],
    ]);
    expect(jobs.flatMap(inJob)).toEqual(ranIn);
  });

  it.each([
    ["packed", () => vendor(2)],
    ["shared", () => team.edit(packageOf("shared", 2, "packages/shared"))],
  ])("gets a new image when the package %s changes and keeps its version", async (name, change) => {
    const before = await deploy();
    await team.startBranch(name);
    await change();
    await team.push();
    const review = await team.review(name);
    expectJobs(review, REVIEWED);
    expect(review.comments).toEqual([expect.stringContaining(name)]);
    await team.merge(name);
    expectJobs(await team.publish(), PUBLISHED);
    const after = await deploy();
    expect(after.image).not.toBe(before.image);
    expect(after.versions).toEqual({ ...before.versions, [name]: 2 });
  });
});
