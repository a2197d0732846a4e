import { readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { verify } from "../../../generator/index.ts";
import { buildServer } from "../../support/server.ts";
import { shop } from "../../support/stacks.ts";

let built;
let genuine;

beforeAll(async () => {
  built = await buildServer(shop("cache"));
  genuine = readFileSync(built.bundle, "utf8");
});

async function findingsFor(text) {
  writeFileSync(built.bundle, text);
  const { ok, stacks } = await verify({ root: built.repo.root });
  expect(ok).toBe(stacks[0].findings.length === 0);
  return stacks[0].findings.join("\n");
}

it("passes a genuine bundle", async () => {
  expect(await findingsFor(genuine)).toBe("");
});

it.each([
  ["a renamed tool", /valkey_hgetall/g, "valkey_hgetany", /valkey_hgetany is served, but/],
  ["a changed schema", /max_rows:1e3/, "max_rows:9e3", /differs .* in its input schema/],
  ["a false annotation", /readOnlyHint:/g, "readOnlyHint:!1&&", /in its annotations/],
  ["a crash", /^/, "throw new Error('broken');", /could not use the server[\s\S]*broken/],
])("fails a bundle with %s", async (_what, from, to, expected) => {
  expect(genuine).toMatch(from);
  expect(await findingsFor(genuine.replace(from, to))).toMatch(expected);
});

it("fails the bundle of a stack with more access", async () => {
  const wider = await buildServer(shop({ to: "cache", access: "write" }));
  expect(await findingsFor(readFileSync(wider.bundle))).toContain("valkey_set is served, but");
});
