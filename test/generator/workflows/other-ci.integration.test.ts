import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, expect, it, vi } from "vitest";
import { tokenFor } from "../../support/backends/github.ts";
import { filesOf } from "../../support/docs.ts";
import { git } from "../../support/git.ts";
import { CLI, createRepo, mustRun, run } from "../../support/repo.ts";
import { createMachine, createRegistry } from "../../support/workflow/machine.ts";
import { NO_WRITES, SLOW, stackOf, startPlatform, WRITE } from "./platform.ts";

vi.setConfig({ testTimeout: SLOW, hookTimeout: SLOW });

let team;
let start;

beforeAll(async () => {
  team = await startPlatform({
    ...filesOf("docs/gitops.md"),
    "stacks/one.yaml": stackOf("one", "db"),
    "stacks/two.yaml": stackOf("two", "db"),
  });
  start = await team.pushGenerated();
  await team.startBranch("write");
  // A new rule changes each stack's output, so only a new stack merges with it with no conflict.
  await team.pushGenerated({ "stacks/new.yaml": stackOf("new", WRITE) });
  await team.startBranch("rule");
  await team.pushGenerated(NO_WRITES);
});

beforeEach(() => git(team.hub.bare, ["update-ref", "refs/heads/main", start]));

/** Runs a script of the manual in a fresh clone, on a machine that knows nothing of GitHub. */
async function runScript(script, branch) {
  const registry = createRegistry();
  const { bin, workspace: cwd, env } = createMachine(registry);
  const command = `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`;
  writeFileSync(join(bin, "gen-stack"), command, { mode: 0o755 });
  await git(cwd, ["clone", "-q", "--branch", branch, team.hub.bare, "."]);
  const login = ["login", "ghcr.io", "--username", "ci", "--password-stdin"];
  await mustRun(join(bin, "docker"), login, { env, input: tokenFor({ packages: "write" }) });
  const { code, stdout, stderr } = await run("sh", [script], {
    cwd,
    env: { ...env, BASE: "origin/main" },
  });
  return { code, log: stdout + stderr, registry, clone: createRepo({}, cwd) };
}

it("passes a branch that is behind its base, and shows only the branch's own change", async () => {
  await team.startBranch("cache");
  await team.pushGenerated({ "stacks/two.yaml": stackOf("two", "db", "cache") });
  await team.merge("cache");
  const { code, log, clone } = await runScript("ci/check.sh", "write");
  expect(code, log).toBe(0);
  expect(log).toContain("verified  new");
  expect(clone.read("access.md")).toContain("pg_execute");
  expect(clone.read("access.md")).not.toContain("cache");
});

it("fails a branch that was made before a policy rule", async () => {
  await team.merge("rule");
  const { code, log } = await runScript("ci/check.sh", "write");
  expect([code, log]).toEqual([1, expect.stringContaining("no-writes")]);
});

it("fails a branch that is not regenerated", async () => {
  await team.startBranch("drift");
  await team.push({ "stacks/two.yaml": stackOf("two") });
  const { code, log } = await runScript("ci/check.sh", "drift");
  expect([code, log]).toEqual([1, expect.stringContaining("run gen-stack generate")]);
});

it("passes a revocation while another stack on the base breaches the policy", async () => {
  await team.merge("write");
  await team.merge("rule");
  await team.startBranch("revoke");
  team.edit({ "stacks/two.yaml": stackOf("two") });
  await team.genStack(["generate", "two"]);
  await team.push();
  const { code, log, clone } = await runScript("ci/check.sh", "revoke");
  expect(code, log).toBe(0);
  expect(clone.read("access.md")).toContain("Agents only lose access");
});

it("pushes each image under the tag that its Deployment names", async () => {
  const { code, log, registry, clone } = await runScript("ci/release.sh", "main");
  expect(code, log).toBe(0);
  const images = [await team.imageOf("one"), await team.imageOf("two")];
  expect(registry.pushes()).toEqual(images);
  expect(registry.pull(images[1]).code === clone.read("build/two/server.mjs")).toBe(true);
});

it("fails for a bad stack, and still pushes the images of the others", async () => {
  await team.merge("write");
  await team.merge("rule");
  const { code, log, registry } = await runScript("ci/release.sh", "main");
  expect([code, log]).toEqual([1, expect.stringMatching(/new is not released.*no-writes/s)]);
  expect(registry.pushes()).toEqual([await team.imageOf("one"), await team.imageOf("two")]);
});
