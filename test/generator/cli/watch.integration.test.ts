import { spawn } from "node:child_process";
import { renameSync, rmSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { CLI, createRepo } from "../../support/repo.ts";
import { fromMcp, shop } from "../../support/stacks.ts";

async function watch(files, ...flags) {
  const repo = createRepo(files);
  const child = spawn(process.execPath, [CLI, "generate", "--watch", ...flags], { cwd: repo.root });
  onTestFinished(() => void child.kill());
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
    });
  }
  /** Makes a change, and waits for a run that says `text`. */
  async function after(change, text) {
    output = "";
    change();
    await expect.poll(() => output).toContain(text);
    await expect.poll(() => output).toContain("Watching for changes");
  }
  await after(() => {}, "Watching");
  const tools = () => repo.json("generated/s/access.json").tools.map(({ name }) => name);
  return { repo, after, tools };
}

it("keeps the output through an invalid edit, and carries on once it is mended", async () => {
  const { repo, after, tools } = await watch({ "stacks/s.yaml": shop("db") });
  const before = repo.snapshot();
  await after(() => repo.write("stacks/s.yaml", "components: [\n"), "stacks/s.yaml:");
  expect(repo.snapshot()).toEqual(before);
  await after(() => repo.write("stacks/s.yaml", shop("metrics")), "files changed");
  expect(tools()).toContain("prom_query");
});

it("sees a stack that is added in a new folder, renamed and deleted", async () => {
  const { repo, after } = await watch({ "stacks/s.yaml": shop() });
  const present = () => ["a", "b"].filter((name) => repo.has(`generated/${name}`));
  await after(() => repo.write("stacks/team/a.yaml", shop()), "created  generated/a/");
  const [a, b] = ["a", "b"].map((name) => repo.path(`stacks/team/${name}.yaml`));
  await after(() => renameSync(a, b), "created  generated/b/");
  expect(present()).toEqual(["b"]);
  await after(() => rmSync(b), "deleted  generated/b/");
  expect(present()).toEqual([]);
});

it("sees a policy come and go", async () => {
  const { repo, after } = await watch({ "stacks/s.yaml": shop({ to: "db", access: "write" }) });
  const policy = [{ name: "only-reads", max_access: "read" }];
  await after(() => repo.write("gen-stack.yaml", { version: 1, policy }), "only-reads");
  await after(() => rmSync(repo.path("gen-stack.yaml")), "up to date");
});

it("sees a document outside stacks/ appear and change", async () => {
  const components = { api: { type: "openapi", attributes: { spec: "../apis/api.yaml" } } };
  const { repo, after, tools } = await watch({
    "stacks/s.yaml": { components, links: fromMcp("api") },
  });
  for (const operationId of ["first", "second"]) {
    const document = { openapi: "3.1.0", paths: { "/": { get: { operationId } } } };
    await after(() => repo.write("apis/api.yaml", document), "files changed");
    expect(tools()).toEqual([`api_${operationId}`]);
  }
});

it("applies --force only to its first run", async () => {
  const { repo, after } = await watch({ "stacks/s.yaml": shop() }, "--force");
  await after(() => rmSync(repo.path("stacks"), { recursive: true }), "would be deleted");
  expect(repo.has("generated/s/server.ts")).toBe(true);
});

it.each([["--check"], ["other"]])("exits 2 at once with %s", async (argument) => {
  const { code } = await createRepo({ "stacks/s.yaml": shop() }).cli(["--watch", argument]);
  expect(code).toBe(2);
});
