import { beforeAll, beforeEach, expect, it, vi } from "vitest";
import { git } from "../../support/git.ts";
import {
  expectJobs,
  NO_WRITES,
  PUBLISHED,
  REFUSED,
  REVIEWED,
  SLOW,
  stackOf,
  startPlatform,
  WRITE,
} from "./platform.ts";

vi.setConfig({ testTimeout: SLOW });

let team;
let start;

beforeAll(async () => {
  team = await startPlatform({ "stacks/shop.yaml": stackOf("shop", "db") });
  start = await team.pushGenerated();
  for (const [branch, changes] of Object.entries({
    // A new rule changes each stack's output, so only a new stack merges with it with no conflict.
    write: { "stacks/writer.yaml": stackOf("writer", WRITE) },
    rule: NO_WRITES,
  })) {
    await team.startBranch(branch);
    await team.pushGenerated(changes);
  }
}, SLOW);

beforeEach(() => git(team.hub.bare, ["update-ref", "refs/heads/main", start]));

it("fails a branch that was made before a policy rule, and replaces its comment", async () => {
  const before = await team.review("write");
  expectJobs(before, REVIEWED);
  await team.merge("rule");
  const after = await team.review("write");
  expectJobs(after, REFUSED);
  expect(after.jobs.verify.log).toContain("no-writes");
  expect(before.comments).toEqual([expect.not.stringContaining("Do not merge")]);
  expect(after.comments).toEqual([expect.stringMatching(/Do not merge.*no-writes/s)]);
});

it("passes a regenerated branch in a merge queue, and runs no job that can write", async () => {
  const run = await team.enqueue("write");
  expectJobs(run, { verify: "success", review: "skipped" });
  expect(run.log).toMatch(/"stack": ?"writer"/);
});

it("fails a branch in a merge queue behind a policy rule that forbids it", async () => {
  const run = await team.enqueue("rule", "write");
  expectJobs(run, { verify: "failure", review: "skipped" });
  expect(run.log).toContain("no-writes");
});

it("fails a branch in a merge queue that is not regenerated", async () => {
  await team.startBranch("drift");
  await team.push({ "stacks/shop.yaml": stackOf("shop", "cache") });
  const run = await team.enqueue("drift");
  expectJobs(run, { verify: "failure", review: "skipped" });
  expect(run.log).toContain("run gen-stack generate");
});

it("regenerates a branch that is behind a change to another stack, so that the merge publishes", async () => {
  await team.startBranch("behind");
  await team.push({ "stacks/other.yaml": stackOf("other", "cache") });
  await team.merge("write");
  expectJobs(await team.review("behind"), REVIEWED);
  await team.merge("behind");
  expectJobs(await team.publish(), PUBLISHED);
  expect(team.registry.pushes()).toEqual(
    await Promise.all(["other", "shop", "writer"].map(team.imageOf)),
  );
});

it("lets the last stack be deleted", async () => {
  await team.startBranch("delete");
  await team.push({ "stacks/shop.yaml": null });
  const run = await team.review("delete");
  expectJobs(run, REVIEWED);
  expect(run.comments).toEqual([expect.stringContaining("Agents only lose access")]);
  expectJobs(await team.enqueue("delete"), { verify: "success", review: "skipped" });
  await team.merge("delete");
  expect(await git(team.hub.bare, ["ls-tree", "main", "generated"])).toBe("");
  expectJobs(await team.publish(), PUBLISHED);
});
