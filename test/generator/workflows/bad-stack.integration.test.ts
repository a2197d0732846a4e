import { expect, it } from "vitest";
import { git } from "../../support/git.ts";
import { serveHttp } from "../../support/http-server.ts";
import {
  expectJobs,
  NO_WRITES,
  REVIEWED,
  SLOW,
  stackOf,
  startPlatform,
  WRITE,
} from "./platform.ts";

// The bad stack sorts first, so a loop that stops at it never reaches the good one.
it.each([
  ["breaches the policy", NO_WRITES],
  ["cannot be parsed", { "stacks/bad.yaml": "links: [\n" }],
  ["has output that was edited by hand", { "generated/bad/server.ts": "// Edited.\n" }],
])(
  "releases a revocation in one stack while another on main %s",
  async (_, damage) => {
    const team = await startPlatform({
      "stacks/bad.yaml": stackOf("bad", WRITE),
      "stacks/good.yaml": stackOf("good", "db", "cache"),
    });
    await team.pushGenerated();
    await team.push(damage);

    await team.startBranch("revoke");
    await team.push({ "stacks/good.yaml": stackOf("good", "db") });
    const review = await team.review("revoke");
    expectJobs(review, REVIEWED);
    expect(review.comments).toEqual([expect.stringContaining("Agents only lose access")]);
    expect(await git(team.hub.bare, ["diff", "--name-only", "main", "revoke"])).not.toContain(
      "bad",
    );
    expectJobs(await team.enqueue("revoke"), { verify: "success", review: "skipped" });

    await team.merge("revoke");
    const run = await team.publish();
    expectJobs(run, { verify: "failure", publish: "failure" });
    expect(run.log).toContain("bad");
    expect([team.releasesOf("bad").length, team.releasesOf("good").length], run.log).toEqual([
      0, 1,
    ]);
    const image = await team.imageOf("good");
    expect(team.registry.pushes()).toEqual([image]);
    const server = await serveHttp(team.registry.pull(image), { DB_PASSWORD: "never-used" });
    expect(JSON.stringify(await server.rpc("tools/list"))).not.toContain("valkey_");
    team.secrets.MCP_API_KEY = server.key;
    expectJobs(await team.checkDeployed("good", server.url), { verify: "success" });
  },
  SLOW,
);

// The merge releases that change too, so the reviewer must not be told that agents only lose access.
it(
  "shows, in a revocation, the widening of a stack that was never regenerated on main",
  async () => {
    const team = await startPlatform({
      "stacks/bad.yaml": stackOf("bad", "db"),
      "stacks/good.yaml": stackOf("good", "db", "cache"),
    });
    await team.pushGenerated();
    await team.push({ "stacks/bad.yaml": stackOf("bad", WRITE) });
    await team.startBranch("revoke");
    await team.push({ "stacks/good.yaml": stackOf("good", "db") });
    const review = await team.review("revoke");
    expectJobs(review, REVIEWED);
    expect(review.comments).toEqual([
      expect.stringMatching(/Agents gain.*\*\*bad\*\*.*pg_execute/s),
    ]);
  },
  SLOW,
);
