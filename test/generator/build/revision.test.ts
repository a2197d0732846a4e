import { expect, it } from "vitest";
import { generate } from "../../../generator/index.ts";
import { filesOf } from "../../support/docs.ts";
import { createRepo } from "../../support/repo.ts";
import { render, shop } from "../../support/stacks.ts";

const EXAMPLE = filesOf("docs/own-tools.md");
const TOOLS = "templates/services/flags/tools.ts";

const tagIn = (deployment) => /image: ".*:(\w+)"/.exec(deployment)[1];

async function tagWith(files) {
  const repo = createRepo({
    ...EXAMPLE,
    [TOOLS]: `import { a } from "@team/a/x.js";\n${EXAMPLE[TOOLS]}`,
    ...files,
  });
  await generate(repo);
  return tagIn(repo.read("generated/site/deploy/deployment.yaml"));
}

const DECLARED = { "package.json": JSON.stringify({ dependencies: { "@team/a": "1" } }) };

function locked(hashes = {}, a = undefined) {
  const entry = (name, dependencies) => ({
    version: "1.0.0",
    integrity: hashes[name] ?? "h",
    dependencies,
  });
  const packages = {
    "node_modules/@team/a": a ?? entry("a", { b: "1" }),
    "node_modules/b": entry("b"),
    "node_modules/unrelated": entry("unrelated"),
    "packages/a": { version: "1.0.0" },
  };
  return { ...DECLARED, "package-lock.json": JSON.stringify({ packages }) };
}

it("has another tag when a locked package of an own service changes, or one that it needs", async () => {
  const tags = await Promise.all(
    [{}, { a: "x" }, { b: "x" }, { unrelated: "x" }].map((each) => tagWith(locked(each))),
  );
  expect(tags.map((tag) => tag === tags[0])).toEqual([true, false, false, true]);
});

it.each([
  ["a workspace", locked({}, { link: true, resolved: "packages/a" }), "packages/a/x.js"],
  [
    "a package with no lockfile",
    { "node_modules/@team/a/package.json": "{}" },
    "node_modules/@team/a/x.js",
  ],
  ["pnpm's lockfile", DECLARED, "pnpm-lock.yaml"],
])("has another tag when %s changes", async (_what, files, path) => {
  const [first, again, changed] = await Promise.all(
    ["1", "1", "2"].map((text) => tagWith({ ...files, [path]: text })),
  );
  expect([first === again, first === changed]).toEqual([true, false]);
});

it.each([
  ["the base image", { base_image: `node:24@sha256:${"0".repeat(64)}` }],
  ["access that only the cluster enforces", { client_namespaces: ["agents"] }],
])("has another tag when %s changes", (_what, attributes) => {
  const stack = shop("db");
  const tagOf = () => tagIn(render(stack)["deploy/deployment.yaml"]);
  const before = tagOf();
  stack.components.mcp = { type: "mcp", attributes };
  expect(tagOf()).not.toBe(before);
});

it("builds on a base image that is pinned by digest", () => {
  expect(render(shop())["deploy/Containerfile"]).toMatch(/^ARG BASE="\S+@sha256:[0-9a-f]{64}"$/m);
});
