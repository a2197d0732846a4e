import { expect, it } from "vitest";
import { generate, validate } from "../../../generator/index.ts";
import { CLI, createRepo, run } from "../../support/repo.ts";

const CLEAN = `description: Café
components:
  db:
    type: postgres
    attributes: { host: db.local, port: 5432, tls: true }
  replica:
    type: postgres
    attributes: { host: replica.local, port: 5432, tls: true }
links:
  - { from: mcp, to: db }
  - { from: mcp, to: replica }
`;

const ANCHORED = `x-common: &common { port: 5432, tls: true }
description: Café
components:
  replica:
    type: &pg postgres
    attributes: { <<: *common, host: replica.local }
  db:
    type: *pg
    attributes: { host: db.local, <<: [*common] }
links:
  - { from: mcp, to: replica }
  - { from: mcp, to: db }
`;

async function outputOf(content) {
  const repo = createRepo({ "stacks/s.yaml": content });
  await generate({ root: repo.root });
  return repo.snapshot();
}

it.each([
  ["a byte-order mark", `\uFEFF${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["UTF-16 LE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
  ["UTF-16 BE", Buffer.from(`\uFEFF${CLEAN}`, "utf16le").swap16()],
  ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le")],
  ["quoted numbers and flags", CLEAN.replaceAll("5432", '"5432"').replaceAll("true", '"true"')],
  ["anchors, merge keys and another order", ANCHORED],
  ["document markers", `---\n${CLEAN}...\n`],
])("gives the same output for a file with %s", async (_what, content) => {
  expect(await outputOf(content)).toEqual(await outputOf(CLEAN));
});

it("points at the first character of a legacy code page", async () => {
  const repo = createRepo({ "stacks/s.yaml": Buffer.from(CLEAN, "latin1") });
  const { diagnostics } = await validate({ root: repo.root });
  expect(diagnostics).toMatchObject([{ line: 1, column: 17, fix: "Save the file as UTF-8." }]);
});

const laughs = Array.from(
  { length: 12 },
  (_, level) => `x-${level + 1}: &a${level + 1} [${Array(9).fill(`*a${level}`)}]`,
);

it.each([
  ["size", `# ${"x".repeat(2_100_000)}`, "larger than 2 MB"],
  ["nesting", `labels: ${"[".repeat(100_000)}`, "64 levels"],
  ["alias expansion", ["x-0: &a0 [lol]", ...laughs, "labels: *a12"].join("\n"), "liases"],
  ["problems", `links:\n${"  - { from: a, to: b, x: 1 }\n".repeat(20_000)}`, "first 200"],
])("refuses a file past the limit on %s, in a small heap", async (_what, text, expected) => {
  const { root } = createRepo({ "stacks/s.yaml": text });
  const args = ["--max-old-space-size=300", CLI, "validate", "--root", root];
  const { code, stderr } = await run(process.execPath, args);
  expect([code, stderr]).toEqual([1, expect.stringContaining(expected)]);
});
