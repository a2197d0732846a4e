import { readdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, it } from "vitest";
import { generate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { shop } from "../../support/stacks.ts";

async function generated(files = {}) {
  const repo = createRepo({ "stacks/s.yaml": shop("db", "cache"), ...files });
  const run = (options) => generate({ root: repo.root, ...options });
  await run();
  return { ...repo, run };
}

it("changes nothing on a second run", async () => {
  expect((await (await generated()).run()).changes).toEqual([]);
});

it("lists changed, missing and stale files with --check, and writes nothing", async () => {
  const repo = await generated();
  const before = repo.snapshot();
  repo.write("stacks/s.yaml", shop("db", "metrics"));
  const { ok, changes } = await repo.run({ check: true });
  expect(ok).toBe(false);
  expect(changes).toEqual(
    expect.arrayContaining([
      { path: "generated/s/access.json", kind: "changed" },
      { path: "generated/s/tools/prometheus.ts", kind: "missing" },
      { path: "generated/s/tools/valkey.ts", kind: "stale" },
    ]),
  );
  expect(repo.snapshot()).toEqual(before);
});

it("leaves a user's files, even when their stack is removed", async () => {
  const repo = await generated({ "stacks/other.yaml": shop() });
  repo.write("generated/s/tools/mine.ts", "mine");
  rmSync(repo.path("stacks/s.yaml"));
  await repo.run();
  expect(repo.snapshot("generated/s")).toEqual({ "tools/mine.ts": "mine" });
});

it("keeps a removed stack's files on a run that names a stack", async () => {
  const repo = await generated({ "stacks/other.yaml": shop() });
  rmSync(repo.path("stacks/s.yaml"));
  await repo.run({ stacks: ["other"] });
  expect(repo.has("generated/s/server.ts")).toBe(true);
});

it("never replaces a file that it does not own, even when forced", async () => {
  const repo = await generated();
  repo.write("generated/s/tools/prometheus.ts", "mine");
  repo.write("stacks/s.yaml", shop("metrics"));
  await expect(repo.run({ force: true })).rejects.toThrow("gen-stack did not write");
  expect(repo.read("generated/s/tools/prometheus.ts")).toBe("mine");
});

it("stops at a hand edit until forced, even in a file that would be deleted", async () => {
  const repo = await generated();
  repo.write("generated/s/tools/valkey.ts", "edited");
  repo.write("stacks/s.yaml", shop("db"));
  await expect(repo.run()).rejects.toThrow("edited by hand");
  expect(repo.read("generated/s/tools/valkey.ts")).toBe("edited");
  await repo.run({ force: true });
  expect(repo.has("generated/s/tools/valkey.ts")).toBe(false);
});

it("ignores a manifest entry that leaves the folder", async () => {
  const repo = await generated({ "keep.txt": "keep" });
  const { version, files } = repo.json("generated/s/.manifest.json");
  const outside = { "../../keep.txt": "0", [repo.path("keep.txt")]: "0" };
  repo.write(
    "generated/s/.manifest.json",
    JSON.stringify({ version, files: { ...files, ...outside } }),
  );
  await repo.run({ force: true });
  expect(repo.read("keep.txt")).toBe("keep");
});

it("neither writes nor deletes through a symlink", async () => {
  const repo = await generated({ "outside/valkey.ts": "keep", "outside/postgres.ts": "keep" });
  rmSync(repo.path("generated/s/tools"), { recursive: true });
  symlinkSync(repo.path("outside"), repo.path("generated/s/tools"));
  repo.write("stacks/s.yaml", shop("db"));
  await expect(repo.run({ force: true })).rejects.toThrow("symlink");
  repo.write("stacks/s.yaml", shop());
  await repo.run({ force: true });
  expect(repo.snapshot("outside")).toEqual({ "postgres.ts": "keep", "valkey.ts": "keep" });
});

it.each([
  ["one stack among good ones is broken", (repo) => repo.write("stacks/bad.yaml", "links: [")],
  ["stacks/ is missing", (repo) => rmSync(repo.path("stacks"), { recursive: true })],
  ["stacks/ is empty", (repo) => rmSync(repo.path("stacks/s.yaml"))],
])("deletes nothing when %s", async (_what, spoil) => {
  const repo = await generated();
  const before = repo.snapshot();
  repo.write("stacks/s.yaml", shop());
  spoil(repo);
  await expect(repo.run()).rejects.toThrow();
  expect(repo.snapshot()).toEqual(before);
});

it("deletes the last stack's output when forced", async () => {
  const repo = await generated();
  rmSync(repo.path("stacks/s.yaml"));
  await repo.run({ force: true });
  expect(readdirSync(repo.path("generated"))).toEqual([]);
});

it("sees no drift and no edit in a checkout with CRLF", async () => {
  const repo = await generated();
  for (const [name, text] of Object.entries(repo.snapshot())) {
    repo.write(`generated/${name}`, text.replaceAll("\n", "\r\n"));
  }
  expect((await repo.run({ check: true })).ok).toBe(true);
  repo.write("stacks/s.yaml", shop("db"));
  expect((await repo.run()).ok).toBe(true);
});

it("refuses a manifest from a newer release", async () => {
  const repo = await generated();
  repo.write("generated/s/.manifest.json", '{"version": 2}');
  await expect(repo.run({ force: true })).rejects.toThrow("newer gen-stack");
});
