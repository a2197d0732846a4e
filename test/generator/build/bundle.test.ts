import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { build, generate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";

const VALKEY = /valkey_get|CACHE_PASSWORD|CACHE_HOST|maxRetriesPerRequest/g;

it("loses a link's tools, variables, grant and driver when the link is removed", async () => {
  const { repo, bundle } = await buildServer(shop("db", "cache"));
  expect(new Set(readFileSync(bundle, "utf8").match(VALKEY)).size).toBe(4);
  repo.write("stacks/s.yaml", shop("db"));
  const { changes } = await generate({ root: repo.root });
  await build({ root: repo.root });
  expect(changes.filter(({ kind }) => kind === "stale").map(({ path }) => path)).toEqual([
    "generated/s/grants/cache.sh",
    "generated/s/tools/valkey.ts",
  ]);
  expect(JSON.stringify(repo.snapshot()) + readFileSync(bundle, "utf8")).not.toMatch(VALKEY);
});

it("gives the same bytes in any folder, whatever else lies in generated/", async () => {
  const stray = { "generated/s/tools/stray.ts": "throw new Error('stray')" };
  const [one, other] = await Promise.all([buildServer(shop("db")), buildServer(shop("db"), stray)]);
  const text = readFileSync(one.bundle, "utf8");
  expect(text === readFileSync(other.bundle, "utf8")).toBe(true);
  expect([one.repo.root, process.cwd()].filter((path) => text.includes(path))).toEqual([]);
});

it("refuses output that has drifted from the stack", async () => {
  const repo = createRepo({ "stacks/s.yaml": shop("db") });
  await expect(build({ root: repo.root })).rejects.toThrow("has not been generated");
  await generate({ root: repo.root });
  repo.write("generated/s/server.ts", "// edited");
  await expect(build({ root: repo.root })).rejects.toThrow("differs from what the stack renders");
});
