import { readFileSync } from "node:fs";
import { beforeAll, expect, it, vi } from "vitest";
import { serveHttp } from "../../support/http-server.ts";
import { expectJobs, PUBLISHED, REVIEWED, SLOW, stackOf, startPlatform } from "./platform.ts";

vi.setConfig({ testTimeout: SLOW, hookTimeout: SLOW });

const released = (name) => readFileSync(`test/compatibility/first-init/${name}`, "utf8");

let team;

beforeAll(async () => {
  team = await startPlatform({ "stacks/shop.yaml": stackOf("shop", "db", "cache") });
  const workflows = ["pr", "publish", "deployed"].map((name) => `gen-stack-${name}.yml`);
  await team.pushGenerated({
    ".github/gen-stack.json": null,
    ".github/workflows": null,
    ".github/actions/gen-stack/action.yml": released("action.yml"),
    ...Object.fromEntries(workflows.map((name) => [`.github/workflows/${name}`, released(name)])),
  });
});

it("takes a pull request to a deployed server with the first release's workflows", async () => {
  await team.startBranch("revoke");
  await team.push({ "stacks/shop.yaml": stackOf("shop", "db") });
  const review = await team.review("revoke");
  expectJobs(review, REVIEWED);
  expect(review.comments).toEqual([expect.stringContaining("Agents only lose access")]);
  await team.merge("revoke");
  expectJobs(await team.publish(), { publish: "success" });
  expect(team.releasesOf("shop")).toHaveLength(1);

  const image = team.registry.pull(await team.imageOf("shop"));
  const server = await serveHttp(image, { DB_PASSWORD: "never-used" });
  team.secrets.MCP_API_KEY = server.key;
  expectJobs(await team.checkDeployed("shop", server.url), { verify: "success" });
});

// The new workflow then calls the base's old action, with an input that this does not declare.
it("passes the pull request that upgrades the first release's workflows", async () => {
  await team.startBranch("upgrade");
  await team.genStack(["upgrade"]);
  const upgraded = await team.push();
  expectJobs(await team.review("upgrade"), REVIEWED);
  expect(await team.tip("upgrade")).toBe(upgraded);
  await team.merge("upgrade");
  expectJobs(await team.publish(), PUBLISHED);
});
