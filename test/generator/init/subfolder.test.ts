import { expect, it, vi } from "vitest";
import { parse } from "yaml";
import { pinHasMoved } from "../../../generator/access/diff/since.ts";
import { init } from "../../../generator/commands/init/init.ts";
import { upgrade } from "../../../generator/commands/init/upgrade.ts";
import { Repository } from "../../../generator/foundation/git.ts";
import { commitAll, git } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

// Packing takes seconds, and has tests of its own.
vi.mock("../../../generator/commands/init/pinned-source.ts", () => ({
  installedFrom: () => undefined,
  packSelf: () => Buffer.from("tarball"),
}));

async function monorepo(files = {}) {
  const repo = createRepo(files);
  await git(repo.root, ["init", "-q"]);
  return { ...repo, init: (folder, options) => init({ root: repo.path(folder), ...options }) };
}

it("writes GitHub's files at the git root, and the stack's in the subfolder", async () => {
  const repo = await monorepo({ "docs/CODEOWNERS": "/gen-stack.yaml @acme/all\n" });
  const report = await repo.init("ops/my agents", { codeOwner: "@acme/security" });
  await repo.init("ops/my agents", { codeOwner: "@acme/security" });
  expect(report.diagnostics).toEqual([]);
  expect(report.files.map(({ path }) => path)).toEqual(
    expect.arrayContaining([
      "stacks/main.yaml",
      "../../.github/workflows/gen-stack-ops-my-agents-pr.yml",
      "../../.github/actions/gen-stack-ops-my-agents/action.yml",
    ]),
  );
  expect(repo.has("ops/my agents/.github")).toBe(false);
  expect(repo.read("docs/CODEOWNERS")).toBe(
    "/gen-stack.yaml @acme/all\n/ops/my\\ agents/gen-stack.yaml @acme/security\n/.github/ @acme/security\n",
  );
});

it("points every command and action at the subfolder, with no path filter", async () => {
  const repo = await monorepo();
  await repo.init("ops");
  for (const text of Object.values(repo.snapshot(".github/workflows"))) {
    const { on, jobs } = parse(text);
    const steps = Object.values(jobs).flatMap((job) => job.steps);
    const commands = steps.flatMap(({ run = "" }) => run.match(/gen-stack \w+.*/g) ?? []);
    expect(commands.length).toBeGreaterThan(0);
    for (const command of commands) expect(command).toMatch(/--root "(\.|head)\/ops"/);
    for (const { uses } of steps.filter(({ uses }) => uses?.startsWith("./")))
      expect(uses).toMatch(/gen-stack-ops$/);
    for (const [id, { name }] of Object.entries(jobs)) expect(name).toBe(`${id} (ops)`);
    expect(text).not.toMatch(/"(generated|build)\//);
    expect(JSON.stringify(on)).not.toContain("paths");
  }
});

it("gives a second root its own stack name and pin, and upgrades one at a time", async () => {
  const repo = await monorepo();
  await repo.init(".");
  const first = repo.snapshot(".github");
  await repo.init("data");
  expect(repo.has("data/stacks/main-data.yaml")).toBe(true);
  const base = await commitAll(repo.root);

  repo.write(".github/actions/gen-stack-data/gen-stack.tgz", "older");
  expect(
    ["data", "."].map((folder) => pinHasMoved(new Repository(repo.path(folder)), base)),
  ).toEqual([true, false]);
  const { files } = await upgrade({ root: repo.path("data") });
  expect(files.filter(({ status }) => status !== "unchanged")).toEqual([
    { path: "../.github/actions/gen-stack-data/gen-stack.tgz", status: "updated" },
  ]);
  expect(repo.snapshot(".github")).toMatchObject(first);
});

it("warns when two roots have a stack of one name", async () => {
  const repo = await monorepo({ "a/stacks/shop.yaml": shop(), "b/stacks/shop.yaml": shop() });
  await repo.init("a");
  expect((await repo.init("b")).diagnostics).toMatchObject([
    { message: expect.stringContaining('"shop" in a too') },
  ]);
});

it("upgrades a subfolder whose workflows GitHub never read", async () => {
  const repo = await monorepo({
    "ops/stacks/shop.yaml": shop(),
    "ops/.github/actions/gen-stack/action.yml": "",
  });
  const { diagnostics } = await upgrade({ root: repo.path("ops") });
  expect(repo.has(".github/workflows/gen-stack-ops-pr.yml")).toBe(true);
  expect(diagnostics.at(-1).message).toContain("GitHub does not read ops/.github");
});

it("refuses a folder that a workflow cannot name, or whose name is taken", async () => {
  const repo = await monorepo();
  await repo.init("a/b");
  await expect(repo.init("a-b")).rejects.toThrow("same names as those of a/b");
  await expect(repo.init("$(x)")).rejects.toThrow("cannot name the folder");
});

it("annotates a file by its path from the git root", async () => {
  const repo = await monorepo({ "ops/stacks/s.yaml": "version: 2\n" });
  const { stderr } = await repo.cli(["validate", "--root", "ops"], {
    env: { GITHUB_ACTIONS: "true" },
  });
  expect(stderr).toContain("::error file=ops/stacks/s.yaml,");
});
