import { cpSync, readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { build, diff, generate } from "../../generator/index.ts";
import { commitAll } from "../support/git.ts";
import { createRepo } from "../support/repo.ts";
import { openClient } from "../support/server.ts";
import { currentSurface } from "./surface.ts";

describe("the public surface", () => {
  const recorded = JSON.parse(readFileSync("test/compatibility/surface.json", "utf8"));
  const flat = (surface) =>
    Object.entries(surface).flatMap(([name, parts]) => [
      name,
      ...parts.map((part) => `${name} ${part}`),
    ]);
  const without = (names, others) => names.filter((name) => !others.includes(name));
  const added = without(flat(currentSurface()), flat(recorded));

  it("has lost nothing", () => {
    expect(without(flat(recorded), flat(currentSurface()))).toEqual([]);
  });

  it("has each addition recorded in surface.json, which no flag updates", () => {
    expect(added).toEqual([]);
  });
});

describe("what version 1 stored", () => {
  const repo = createRepo();
  let client;

  beforeAll(async () => {
    cpSync("test/compatibility/v1", repo.root, { recursive: true });
    await generate(repo);
    const [{ path: bundle }] = (await build({ root: repo.root, stacks: ["sample"] })).bundles;
    const env = { MCP_STATE_DIR: repo.path("state"), MCP_AUDIT_FILE: repo.path("audit.jsonl") };
    client = await openClient({ bundle }, env);
  });

  it("has a manifest that still owns its files", () => {
    expect(repo.has("generated/gone")).toBe(false);
  });

  it("has stacks, a policy and a pin that grant what their access.json says", async () => {
    const grants = ({ tools, credentials, policy }) => [
      tools.map((each) => [each.name, each.grants]),
      credentials,
      policy,
    ];
    expect(grants(repo.json("generated/sample/access.json"))).toEqual(
      grants(repo.json("access.json")),
    );
  });

  it("has an access.json that a diff can start from", async () => {
    repo.write("generated/sample/access.json", repo.read("access.json"));
    await commitAll(repo.root);
    repo.write("stacks/sample.yaml", repo.read("stacks/sample.yaml").replace(/.*to: desk.*\n/, ""));
    const texts = (await diff({ root: repo.root, base: "HEAD" })).changes.map(({ text }) => text);
    expect(texts).toContain("agents can no longer read desk: desk_get_ticket");
    expect(texts.join()).not.toContain("damaged");
  });

  it("has a task history that reads whole", async () => {
    const { runs } = await client.call("dark_factory_history", { task_name: "health" });
    expect(runs).toMatchObject([{ status: "success", output: "No query is blocked." }]);
  });

  it("has an audit log whose chain holds, and goes on", async () => {
    await client.call("list_components");
    expect(await repo.cli(["audit", "audit.jsonl"])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^[45] lines/),
    });
  });
});
