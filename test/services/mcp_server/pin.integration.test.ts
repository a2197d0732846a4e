import { readdirSync, symlinkSync } from "node:fs";
import { expect, it } from "vitest";
import { diff } from "../../../generator/commands/diff/diff.ts";
import { pin } from "../../../generator/commands/pin/pin.ts";
import { generate, validate } from "../../../generator/index.ts";
import { unportable } from "../../../generator/pipeline/catalog/portable.ts";
import { startUpstream } from "../../support/backends/mcp-upstream.ts";
import { commitAll } from "../../support/git.ts";
import { createRepo, tempFolder } from "../../support/repo.ts";
import { deskStack, envOf, PIN, TOKEN, TOOLS } from "./support.ts";

async function setUp({ stack = deskStack(), files = {}, ...options } = {}) {
  const upstream = await startUpstream({ tools: TOOLS, token: TOKEN, ...options });
  const repo = createRepo({ "stacks/s.yaml": stack, ...files });
  const run = (more) => pin({ root: repo.root, stack: "s", env: envOf(upstream), ...more });
  return { upstream, repo, root: repo.root, run };
}

it("says to pin, pins every page of tools, and ends its session", async () => {
  const { upstream, repo } = await setUp({ sessions: true });
  expect((await repo.cli(["validate"])).stderr).toMatch(/no file pins\/desk.json.*gen-stack pin/s);
  const { code, stdout } = await repo.cli(["pin", "s"], { env: envOf(upstream) });
  expect([code, stdout]).toEqual([0, expect.stringContaining(`desk: 3 tools, ${PIN}`)]);
  expect(repo.json(PIN)).toEqual({
    format: "gen-stack-pin",
    version: 1,
    tools: [TOOLS[1], TOOLS[0], TOOLS[2]],
  });
  expect(await validate({ root: repo.root })).toMatchObject({ ok: true, diagnostics: [] });
  expect(upstream.sessions.size).toBe(0);
});

it("writes the same bytes whatever the era and the upstream's order", async () => {
  const reverse = (_key, value) => {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.includes("null") ? value : value.toReversed();
    return Object.fromEntries(Object.entries(value).reverse());
  };
  const tools = JSON.parse(JSON.stringify(TOOLS), reverse);
  const both = await Promise.all([setUp(), setUp({ era: "2026", tools })]);
  await Promise.all(both.map(({ run }) => run()));
  expect(both[1].repo.read(PIN)).toBe(both[0].repo.read(PIN));
});

it.each([
  [{ description: "Finds tickets, and mails them out." }, "description"],
  [{ inputSchema: { ...TOOLS[0].inputSchema, minProperties: 1 } }, "input_schema"],
  [{ annotations: { openWorldHint: true } }, "annotations"],
])("shows a pin changed to %j as widening", async (change, part) => {
  const { upstream, repo, root, run } = await setUp();
  await run();
  await generate({ root });
  await commitAll(root);
  const before = repo.read(PIN);
  expect((await run({ check: true })).ok).toBe(true);
  Object.assign(upstream.tools[0], change);
  const changes = [`changed: search (${part.replace("_", " ")})`];
  expect(await run({ check: true })).toMatchObject({ ok: false, pins: [{ changes }] });
  expect(repo.read(PIN)).toBe(before);
  await run();
  expect((await diff({ root, base: "HEAD" })).changes).toEqual([
    { stack: "s", direction: "widen", text: expect.stringMatching(`${part} was .*: desk_search$`) },
  ]);
});

it.each([
  "../../out.json",
  "/out.json",
  "../away/out.json",
  "../.git/x.json",
  "../generated/x.json",
  "s.yaml",
  "${X}.json",
])("writes no pin to %s", async (tools) => {
  const { repo, run } = await setUp({ stack: deskStack({ tools }) });
  const outside = tempFolder();
  symlinkSync(outside, repo.path("away"));
  await expect(run()).rejects.toThrow("A pin cannot be written");
  expect(readdirSync(outside)).toEqual([]);
});

it.each([
  ["a file of another kind", { files: { [PIN]: '{"name": "mine"}' } }, "did not write it"],
  ["a newer pin", { files: { [PIN]: '{"format": "gen-stack-pin", "version": 2}' } }, "A newer"],
  ["a wrong token", { token: "another" }, "desk answered 401"],
  ["an upstream with no tool", { tools: [] }, "lists no tool"],
  ["one name twice", { tools: [TOOLS[0], TOOLS[0]] }, 'two tools called "search"'],
  ["the token in a tool", { tools: [{ ...TOOLS[0], description: TOKEN }] }, "its credential"],
])("leaves the files alone on %s", async (_name, options, message) => {
  const { repo, run } = await setUp(options);
  const before = repo.snapshot("stacks");
  const { ok, diagnostics } = await run();
  expect([ok, diagnostics[0].message]).toEqual([false, expect.stringContaining(message)]);
  expect(repo.snapshot("stacks")).toEqual(before);
});

it("names a missing variable and how to set it", async () => {
  const { repo } = await setUp();
  const { code, stderr } = await repo.cli(["pin", "s"]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/DESK_URL is not set.*Set DESK_URL/s)]);
});

it("replaces a pin that a merge has damaged", async () => {
  const { root, run } = await setUp({ files: { [PIN]: '{"format": "gen-stack-pin",\n<<<<<<<' } });
  expect((await validate({ root })).ok).toBe(false);
  await run();
  expect((await validate({ root })).ok).toBe(true);
});

it("refuses a stack with a literal secret, and one with nothing to pin", async () => {
  const literal = await setUp({ stack: deskStack({ token: TOKEN }) });
  await expect(literal.run()).rejects.toThrow(/secret/);
  const unlinked = await setUp({ stack: { ...deskStack(), links: [] } });
  await expect(unlinked.run()).rejects.toThrow("no upstream that can be pinned");
});

it("refuses a pattern in read_tools", async () => {
  const { root, run } = await setUp({ stack: deskStack({ read_tools: ["s*"] }) });
  await run();
  expect((await validate({ root })).diagnostics).toMatchObject([
    { message: '"s*" is not a pinned tool.', fix: expect.stringContaining("closeTicket, search") },
  ]);
});

it("makes awkward schemas portable, and keeps unseen text from the model", async () => {
  const hidden = "\u{E0041}\u200b";
  const inputSchema = {
    type: "object",
    properties: {
      parent: { $ref: "#" },
      tag: { $ref: "#/$defs/tag" },
      list: { type: "array", description: `Items.${hidden}` },
    },
    oneOf: [
      { properties: { by: { const: "id" }, id: { type: "integer" } }, required: ["by", "id"] },
      { properties: { by: { const: "name" } }, required: ["by"] },
    ],
    $defs: { tag: { type: ["string", "null"] } },
  };
  const remote = { type: "object", properties: { a: { $ref: "other.json" } } };
  const tools = [
    { name: "search", description: `Finds.${hidden}`, inputSchema },
    { name: "remote", inputSchema: remote },
  ];
  const { repo, root, run } = await setUp({ tools });
  await run();
  expect(repo.read(PIN)).toContain("Finds.\\udb40\\udc41\\u200b");
  const { diagnostics } = await generate({ root });
  expect(diagnostics).toMatchObject([
    { message: expect.stringContaining('"remote" gets no tool') },
  ]);
  const [{ description, input }] = repo.json("generated/s/access.json").tools;
  expect([description, input.properties.list.description]).toEqual(["Finds.", "Items."]);
  expect([unportable(input), input.required]).toEqual([[], ["by"]]);
  expect(Object.keys(input.properties).sort()).toEqual(["by", "id", "list", "parent", "tag"]);
  expect(input.properties.by.anyOf.map((each) => each.enum)).toEqual([["id"], ["name"]]);
});
