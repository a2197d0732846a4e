import { rmSync } from "node:fs";
import { expect, it } from "vitest";
import { compareAccess } from "../../../generator/access/diff/access.ts";
import { diffAsMarkdown } from "../../../generator/access/diff/markdown.ts";
import { diff, generate } from "../../../generator/index.ts";
import { commitAll, git } from "../../support/git.ts";
import { createRepo, tempFolder } from "../../support/repo.ts";
import { accessOf, fromMcp, shop } from "../../support/stacks.ts";

const GET = ["valkey_get", "valkey_set"];
const cache = (access, to = "cache") => ({ to, access, allow: GET });
const said = (before, after) =>
  compareAccess(accessOf(before), accessOf(after)).map((each) => `${each.direction}: ${each.text}`);

async function committed(files) {
  const repo = createRepo(files);
  await generate({ root: repo.root });
  await commitAll(repo.root);
  return repo;
}

it.each([
  ["read", "write", "widen: agents can now write to cache: valkey_set"],
  ["read", "approve", "widen: agents can now write to cache with approval: valkey_set"],
  ["approve", "write", "widen: agents can now write to cache without approval: valkey_set"],
  ["write", "approve", "narrow: agents need approval to write to cache: valkey_set"],
  ["write", "read", "narrow: agents can no longer write to cache: valkey_set"],
])("words a change from %s to %s", (before, after, expected) => {
  expect(said(shop(cache(before)), shop(cache(after)))).toEqual([expected]);
});

it("shows all that goes with a link", () => {
  expect(said(shop(cache("read")), shop())).toEqual([
    "narrow: agents can no longer read cache: valkey_get",
    "narrow: the server no longer holds the credential CACHE_PASSWORD (cache)",
    "narrow: the server no longer reads the variable CACHE_HOST (cache)",
    "narrow: the server no longer reaches cache at ${CACHE_HOST}:6379",
  ]);
});

it("counts confining a link as a loss only", () => {
  expect(said(shop(cache("read")), shop(cache("read", "cache/carts")))).toEqual([
    "narrow: agents can no longer read cache beyond cache/carts: valkey_get",
  ]);
});

it("counts removing the link that held a part back as a gain", () => {
  const before = shop(cache("write"), cache("read", "cache/carts"));
  expect(said(before, shop(cache("write")))).toEqual([
    "widen: agents can now write to cache/carts: valkey_set",
  ]);
});

/** A component `x` with the parts `a` and `b`. */
const parts = (type, kind, names, ...links) => {
  const subs = names.map((name, index) => ["ab"[index], { type: kind, attributes: { name } }]);
  const x = { type, sub_components: Object.fromEntries(subs) };
  return { components: { x }, links: fromMcp(...links) };
};
const gains = (before, after) => said(before, after).filter((each) => each.startsWith("widen"));

it.each([
  ["mongodb", "admin"],
  ["mongodb", "local"],
  ["mysql", "mysql"],
])("counts naming the %s database %s, which a bare link lacks, as a gain", (type, name) => {
  const [before, after] = ["x", "x/a"].map((to) => parts(type, "database", [name], to));
  expect(gains(before, after)).toEqual([expect.stringContaining("can now read x/a")]);
});

it.each([
  ["grafana", "folder", "read", 1],
  ["grafana", "folder", "approve", 1],
  ["postgres", "database", "approve", 0],
])(
  "knows whether a %s %s may fall under another once its %s link is gone",
  (type, kind, access, count) => {
    const stack = (...links) =>
      parts(type, kind, ["a", "b"], { to: "x/a", access: "write" }, ...links);
    expect(gains(stack({ to: "x/b", access }), stack())).toHaveLength(count);
  },
);

it("is right before anyone regenerates, and puts widening first in each format", async () => {
  const repo = await committed({
    "stacks/a.yaml": shop("metrics"),
    "stacks/b.yaml": shop(cache()),
  });
  rmSync(repo.path("stacks/a.yaml"));
  repo.write("stacks/b.yaml", shop(cache("write")));
  const run = (...args) => repo.cli(["diff", "--base", "HEAD", ...args]);
  const { code, stdout } = await run();
  expect([code, ...stdout.split("\n", 3)]).toEqual([
    0,
    "Agents gain access.",
    "+ b: agents can now write to cache: valkey_set",
    expect.stringMatching(/^- a: agents can no longer read metrics/),
  ]);
  expect((await run("--format", "markdown")).stdout).toContain("### Gained\n\n- **b**: agents can");
  const failed = await run("--format", "json", "--fail-on", "widen");
  expect([failed.code, JSON.parse(failed.stdout).changes[0].direction]).toEqual([1, "widen"]);
  repo.write("stacks/a.yaml", shop());
  expect((await run("a", "--fail-on", "widen")).code).toBe(0);
});

it("finds its root in a subfolder of the repository", async () => {
  const repo = createRepo({ "ops/stacks/s.yaml": shop("db") });
  await generate({ root: repo.path("ops") });
  await commitAll(repo.root);
  expect((await diff({ root: repo.path("ops"), base: "HEAD" })).changes).toEqual([]);
});

it("counts a loosened policy, and a stack that leaves a rule, as widening", async () => {
  const rule = { name: "prod", labels: { env: "prod" }, max_access: "read" };
  const stack = { ...shop("db"), labels: { env: "prod" } };
  const repo = await committed({ "stacks/s.yaml": stack, "gen-stack.yaml": { policy: [rule] } });
  const changes = async () => (await diff({ root: repo.root, base: "HEAD" })).changes;
  repo.write("gen-stack.yaml", { policy: [{ ...rule, forbid: ["shell"] }] });
  expect(await changes()).toMatchObject([{ direction: "narrow" }]);
  repo.write("gen-stack.yaml", { policy: [{ ...rule, max_access: "approve" }] });
  repo.write("stacks/s.yaml", shop("db"));
  expect(await changes()).toMatchObject([
    { direction: "widen", stack: null, text: expect.stringContaining("prod is looser") },
    { direction: "widen", stack: "s", text: "the stack no longer falls under the policy prod" },
  ]);
});

it("gives the fix for a missing ref and for a shallow clone", async () => {
  const repo = await committed({ "stacks/s.yaml": shop() });
  await commitAll(repo.root);
  const missing = await repo.cli(["diff", "--base", "mian"]);
  expect([missing.code, missing.stderr]).toEqual([2, expect.stringContaining("git fetch")]);
  const shallow = tempFolder();
  await git(shallow, ["clone", "-q", "--depth", "1", `file://${repo.root}`, "."]);
  const { stderr } = await repo.cli(["diff", "--base", "HEAD~1", "--root", shallow]);
  expect(stderr).toContain("fetch-depth: 0");
});

it("keeps Markdown within a size, free of markup, and says what it left out", () => {
  const change = { stack: "s", direction: "widen", text: "@team <img> é".repeat(20) };
  const text = diffAsMarkdown(Array(1000).fill(change), 10_000);
  expect(Buffer.byteLength(text)).toBeLessThan(10_000);
  expect(text).toMatch(/\\@team \\<img\\>[\s\S]*\*\*9\d\d more changes .* 9\d\d of them gains/);
});
