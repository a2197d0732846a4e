import { mkdirSync, symlinkSync } from "node:fs";
import { expect, it } from "vitest";
import { readBase } from "../../../generator/commands/grant/base.ts";
import { diff, generate, validate } from "../../../generator/index.ts";
import { curatedCatalog } from "../../../generator/pipeline/catalog/catalog.ts";
import { exampleComponent, SERVICE_TYPES } from "../../support/every-service.ts";
import { commitAll } from "../../support/git.ts";
import { createRepo } from "../../support/repo.ts";
import { accessOf, fromMcp } from "../../support/stacks.ts";

const BASE = `abstract: true
name: never
components:
  db:
    type: postgres
    attributes: { host: db.dev.svc, port: 6432, allow_functions: [a, b] }
    sub_components: { orders: { type: database }, billing: { type: database } }
  cache: { type: valkey }
links:
  - { from: mcp, to: db/orders, access: write, deny: [pg_activity] }
  - { from: mcp, to: db/billing }
  - { from: mcp, to: cache }
`;
const ON_BASE = "extends: base.yaml\n";

const repoWith = (files) => createRepo({ "stacks/base.yaml": BASE, ...files });
const problems = async (root) =>
  (await validate({ root })).diagnostics.map(
    ({ file, line, message }) => `${file}:${line} ${message}`,
  );

it("gives the same access as the merged stack written out, and nothing for the base", async () => {
  const repo = repoWith({
    "stacks/env/middle.yaml": "abstract: true\nextends: ../base.yaml\ncomponents: { cache: null }",
    "stacks/env/s.yaml": `extends: middle.yaml
components:
  db: { attributes: { host: db.prod.svc, port: null, allow_functions: [c] } }
links:
  - { from: mcp, to: db/orders }
  - { from: mcp, to: cache, remove: true }`,
  });
  expect((await generate({ root: repo.root })).diagnostics).toEqual([]);
  const db = {
    type: "postgres",
    attributes: { host: "db.prod.svc", allow_functions: ["c"] },
    sub_components: { orders: { type: "database" }, billing: { type: "database" } },
  };
  const whole = { components: { db }, links: fromMcp("db/orders", "db/billing") };
  expect(repo.json("generated/s/access.json")).toEqual(accessOf(whole));
  expect(["never", "base", "middle"].filter((name) => repo.has(`generated/${name}`))).toEqual([]);
});

it("reports a problem once, in the file that holds its line", async () => {
  const repo = repoWith({
    "stacks/base.yaml": BASE.replace("6432", "high"),
    "stacks/a.yaml": ON_BASE,
    "stacks/b.yaml": `${ON_BASE}components:\n  db: { attributes: { hots: x } }`,
  });
  expect(await problems(repo.root)).toEqual([
    "stacks/base.yaml:6 components.db.attributes.port is not valid.",
    'stacks/b.yaml:3 Unknown key "hots" in components.db.attributes.',
  ]);
});

it.each([
  ["extends: s.yaml", "cycle: stacks/s.yaml, which extends stacks/s.yaml"],
  ["abstract: true\nextends: s.yaml", "cycle"],
  ["extends: gone.yaml", "There is no file stacks/gone.yaml"],
  ["extends: ../../base.yaml", "outside the repository"],
  ["extends: ../.git/config", "outside the repository"],
  ["extends: ../leak.yaml", "outside the repository"],
  ["extends: ../local.yaml", "Git ignores it"],
  ["extends: /etc/hosts", "does not name a file"],
  ["extends: [base.yaml]", "does not name a file"],
  ["extends: ../v2.yaml", "version"],
  [`${ON_BASE}links: [{ from: mcp, to: cahce, remove: true }]`, "none can be removed"],
  ["links: [{ from: mcp, to: stack_agent, remove: true }]", "none can be removed"],
  [
    `${ON_BASE}links: [{ from: mcp, to: cache, remove: true, access: read }]`,
    "access has no effect",
  ],
  [`${ON_BASE}links: [{ from: mcp, to: cache, remove: yes }]`, "remove is not valid"],
])("generates nothing for %j", async (text, expected) => {
  const repo = repoWith({
    "stacks/s.yaml": `${text}\nversion: 1`,
    ".git/config": BASE,
    ".gitignore": "local.yaml",
    "local.yaml": BASE,
    "v2.yaml": "version: 2",
  });
  symlinkSync(repoWith({}).path("stacks/base.yaml"), repo.path("leak.yaml"));
  await expect(generate({ root: repo.root })).rejects.toThrow(expected);
});

it("warns of a removal that removes nothing, and of one that may be a slip", async () => {
  const repo = repoWith({ "stacks/s.yaml": `${ON_BASE}components: { cahce: null }\nlinks:\n` });
  expect(await problems(repo.root)).toEqual([
    "stacks/s.yaml:2 The base has no cahce to remove.",
    "stacks/s.yaml:3 links has no value, which removes what the base gives.",
  ]);
});

it("applies policy to the merged stack", async () => {
  const repo = repoWith({
    "stacks/dev.yaml": ON_BASE,
    "stacks/prod.yaml": `${ON_BASE}labels: { env: prod }`,
    "gen-stack.yaml": { policy: [{ name: "r", labels: { env: "prod" }, max_access: "read" }] },
  });
  expect((await validate({ root: repo.root })).diagnostics).toMatchObject([
    { file: "stacks/base.yaml", line: 10, fix: expect.stringContaining("stacks/prod.yaml") },
  ]);
});

it("reads a base and its documents anywhere in the git repository, and shows its change in each stack", async () => {
  const openapi = SERVICE_TYPES.find(({ name }) => name === "openapi");
  const { component, files } = exampleComponent(openapi, 80);
  const base = { components: { api: component, cache: { type: "valkey" } }, links: fromMcp("api") };
  const repo = createRepo({
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`common/${name}`, text])),
    "common/stacks/base.yaml": base,
    "ops/stacks/dev.yaml": "extends: ../../common/stacks/base.yaml",
    "ops/stacks/prod.yaml": "extends: ../../common/stacks/base.yaml",
  });
  const root = repo.path("ops");
  expect(await problems(root)).toContainEqual(expect.stringContaining("outside the repository"));
  mkdirSync(repo.path(".git"));
  await generate({ root });
  await commitAll(repo.root);

  repo.write("common/stacks/base.yaml", { ...base, links: fromMcp("api", "cache") });
  const { changes } = await diff({ root, base: "HEAD" });
  const gains = changes.filter(({ text }) => text.includes("can now read cache"));
  expect(gains.map(({ stack }) => stack)).toEqual(["dev", "prod"]);
  const before = readBase(root, "HEAD", curatedCatalog());
  expect(before.stacks.map(({ accessLinks }) => accessLinks.length)).toEqual([1, 1]);
  expect(before.hasAsNow("../common/stacks/base.yaml")).toBe(false);
});
