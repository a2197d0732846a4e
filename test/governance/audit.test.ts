import { mkdirSync, renameSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { seal, unseal } from "../../templates/runtime/pipeline/audit-chain.ts";
import { startNotes } from "../support/backends/notes.ts";
import { serveHttp } from "../support/http-server.ts";
import { buildServer, openClient } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

let notes;
let built;
let lines;

const logging = (name) => openClient(built, { MCP_AUDIT_FILE: built.repo.path(name) });
const linesOf = (name) => built.repo.read(name).trim().split("\n");

function check(content, ...flags) {
  built.repo.write("checked.jsonl", `${content.join("\n")}\n`);
  return built.repo.cli(["audit", "checked.jsonl", ...flags]);
}

beforeAll(async () => {
  notes = await startNotes();
  const stack = {
    components: { notes: notes.component },
    links: fromMcp({ to: "notes", access: "write" }),
  };
  built = await buildServer(stack, notes.files);
  const first = await logging("audit.jsonl");
  await first.call("notes_list");
  await first.call("notes_add", { text: "é\n" });
  const second = await serveHttp(built, { MCP_AUDIT_FILE: built.repo.path("audit.jsonl") });
  await second.call("made_up");
  await first.call("notes_list");
  await second.call("notes_list");
  lines = linesOf("audit.jsonl");
});

it("keeps one chain across processes, with a write's intent before its outcome", async () => {
  expect(lines.map((line) => JSON.parse(line).outcome)).toEqual([
    "ok",
    "intent",
    "ok",
    "refused",
    "ok",
    "ok",
  ]);
  expect(await check(lines)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("6 lines, unbroken"),
  });
});

it("has chained a line for each of many calls at once by the time that it is answered", async () => {
  const client = await logging("burst.jsonl");
  const tools = Array.from({ length: 40 }, (_, index) => `made_up_${index}`);
  await Promise.all(
    tools.map(async (tool) => {
      await client.fail(tool);
      expect(built.repo.read("burst.jsonl")).toContain(`"tool":"${tool}"`);
    }),
  );
  expect((await check(linesOf("burst.jsonl"))).stdout).toContain("40 lines, unbroken");
});

const rehashed = () => seal(['{"version":1}'], unseal(lines[1])).lines.trim();

it.each([
  [() => lines.with(2, lines[2].replace("notes_add", "notes_list")), "Line 3 was edited"],
  [() => lines.with(2, rehashed()), "Line 3 was edited and hashed again"],
  [() => lines.with(5, lines[5].slice(0, -9)), "Line 6 was edited"],
  [() => lines.toSpliced(3, 1), "Line 4 was removed"],
  [() => lines.slice(1), "Line 1 was removed"],
  [() => lines.with(1, lines[2]).with(2, lines[1]), "Line 2 is out of order"],
  [() => lines.toSpliced(2, 0, lines[1]), "Line 3 is out of order, repeated"],
])("exits 1 and names the first broken line (%#)", async (tamper, expected) => {
  expect(await check(tamper())).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(expected),
  });
});

it.each([
  [
    ["--caller", "api_key"],
    [3, 5],
  ],
  [
    ["--caller", "stdio", "--tool", "*_list"],
    [0, 4],
  ],
  [
    ["--since", "now-1h"],
    [0, 1, 2, 3, 4, 5],
  ],
  [["--until", "2020-01-01T00:00:00Z"], []],
])("prints the lines that match %j", async (flags, indexes) => {
  expect((await check(lines, ...flags)).stdout).toBe(
    indexes.map((index) => `${lines[index]}\n`).join(""),
  );
});

it("starts a rotated file whole, and chained to the one before", async () => {
  const client = await logging("live.jsonl");
  await client.call("notes_list");
  renameSync(built.repo.path("live.jsonl"), built.repo.path("old.jsonl"));
  await client.call("notes_list");
  expect((await check(linesOf("live.jsonl"))).code).toBe(0);
  expect((await check([...linesOf("old.jsonl"), ...linesOf("live.jsonl")])).code).toBe(0);
});

it("runs no write whose intent cannot be recorded, and moves other lines to stderr", async () => {
  const client = await logging("lost.jsonl");
  renameSync(built.repo.path("lost.jsonl"), built.repo.path("gone.jsonl"));
  mkdirSync(built.repo.path("lost.jsonl"));
  const before = notes.writes().length;
  expect((await client.fail("notes_add")).error).toContain("audit log cannot be written");
  expect(notes.writes()).toHaveLength(before);
  await expect.poll(client.audit).toMatchObject([{ tool: "notes_add", outcome: "refused" }]);
});
