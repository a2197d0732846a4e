import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { curatedCatalog } from "../../../generator/pipeline/catalog/catalog.ts";
import { toolsOf } from "../../../generator/pipeline/catalog/types.ts";
import { REFERENCE_FILE, renderToolReference } from "../../../scripts/tool-reference.ts";
import { createRepo } from "../../support/repo.ts";

const { types, links } = curatedCatalog().index;
const { cli } = createRepo();
const repeated = (names) => names.filter((name, index) => names.indexOf(name) < index);

it("holds at least 70 types, each with a known category and a port", () => {
  expect(types.length).toBeGreaterThanOrEqual(70);
  const isPort = (port) => Number.isInteger(port) && port > 0 && port < 65_536;
  expect(types.filter(({ category, port }) => !links[category] || !isPort(port))).toEqual([]);
  const targets = Object.values(links).flat();
  expect(targets.filter((category) => category !== "any" && !links[category])).toEqual([]);
});

it("names the images of every type that has its own", () => {
  // A team's own programs have no common image, and CloudNativePG runs PostgreSQL's.
  const without = types.filter(({ images, category }) => images.length === 0 && category !== "app");
  expect(without.map(({ name }) => name)).toEqual(["cnpg", "nfs"]);
});

it("gives each name, alias, image and tool to one type", () => {
  expect(repeated(types.flatMap(({ name, aliases }) => [name, ...aliases]))).toEqual([]);
  expect(repeated(types.flatMap(({ images }) => images))).toEqual([]);
  expect(repeated(types.flatMap(toolsOf).map(({ name }) => name))).toEqual([]);
});

it("lists every type and tool, and marks the tools that write", async () => {
  const words = (await cli(["catalog"])).stdout.split(/[\s,]+/);
  expect(words).toContain("query_topology");
  const tools = types
    .flatMap(toolsOf)
    .map(({ name, access }) => name + (access === "write" ? "*" : ""));
  expect(words).toEqual(expect.arrayContaining([...types.map(({ name }) => name), ...tools]));
});

it("shows a type by its alias, with attributes, sub-components and tools", async () => {
  const { stdout } = await cli(["catalog", "redis"]);
  expect(stdout).toMatch(/^valkey: .*password .*secret.*keyspace .*valkey_set +write/s);
  const [{ service }] = JSON.parse((await cli(["catalog", "redis", "--json"])).stdout).types;
  expect(service.tools.find(({ name }) => name === "valkey_set")).toMatchObject({
    access: "write",
    required: ["key", "value"],
  });
});

it("says that a plain type has no tools, and suggests one for a misspelt name", async () => {
  expect((await cli(["catalog", "nginx"])).stdout).toContain("It has no tools");
  const { code, stderr } = await cli(["catalog", "postgress"]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('"postgres"')]);
});

it("has a tool reference that is as `npm run docs` writes it", () => {
  const written = readFileSync(REFERENCE_FILE, "utf8").replaceAll("\r\n", "\n");
  expect(written).toBe(renderToolReference(curatedCatalog()));
});
