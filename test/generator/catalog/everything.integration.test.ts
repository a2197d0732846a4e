import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { PACKAGE_ROOT } from "../../../generator/foundation/package-root.ts";
import { build, generate, verify } from "../../../generator/index.ts";
import { SERVICE_TYPES } from "../../support/every-service.ts";
import { createRepo } from "../../support/repo.ts";

const repo = createRepo();
const options = { root: repo.root, stacks: ["everything"] };
let report;

beforeAll(async () => {
  cpSync(join(PACKAGE_ROOT, "stacks"), repo.path("stacks"), { recursive: true });
  report = await generate(options);
});

it("links every service in the catalog, with no warning", () => {
  const { components } = repo.json("generated/everything/access.json");
  const linked = components.map(({ type }) => type);
  expect(linked).toEqual(expect.arrayContaining(SERVICE_TYPES.map(({ name }) => name)));
  expect(report.diagnostics).toEqual([]);
});

it("builds, and verifies with no backend", async () => {
  await build(options);
  const { tools } = repo.json("generated/everything/access.json");
  const { stacks } = await verify(options);
  expect(stacks).toMatchObject([
    { stack: "everything", tools: tools.length, findings: [], notes: [] },
  ]);
});
