import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { parse } from "yaml";
import { createRepo } from "../../support/repo.ts";
import { buildServer, openClient } from "../../support/server.ts";
import { REQUESTS } from "./requests.ts";

let plain;
let searching;

/** The example that links every service, with every tool granted. */
async function start(tool_search) {
  const stack = parse(readFileSync("stacks/everything.yaml", "utf8"));
  delete stack.name;
  stack.components.mcp = { type: "mcp", attributes: { tool_search } };
  stack.links = stack.links.map(({ from, to }) => ({
    from,
    to,
    ...(from === "mcp" && { access: "write" }),
  }));
  const documents = Object.entries(createRepo({}, "stacks").snapshot("everything"));
  const files = documents.map(([name, text]) => [`stacks/everything/${name}`, text]);
  return openClient(await buildServer(stack, Object.fromEntries(files)));
}

beforeAll(async () => {
  [plain, searching] = await Promise.all([start(false), start(true)]);
});

it("has the right tool in the top three for at least 90% of the requests", async ({ annotate }) => {
  const missed = [];
  for (const [query, right] of REQUESTS) {
    const { tools } = await searching.call("search_tools", { query, limit: 3 });
    if (!tools.some(({ name }) => right.split(" ").includes(name))) missed.push(query);
  }
  await annotate(
    `${REQUESTS.length - missed.length} of ${REQUESTS.length}; missed: ${missed.join("; ")}`,
  );
  expect(REQUESTS).toHaveLength(50);
  expect(missed.length, missed.join("\n")).toBeLessThanOrEqual(5);
});

it("shrinks tools/list to three tools, and hides none from a search", async ({ annotate }) => {
  const [all, few] = await Promise.all([plain.tools(), searching.tools()]);
  const sizes = [all, few].map(
    (tools) => `${tools.length} tools in ${JSON.stringify(tools).length} bytes`,
  );
  await annotate(sizes.join(", or "));
  expect(few.map(({ name }) => name)).toEqual(["call_tool", "call_write_tool", "search_tools"]);
  expect((await searching.call("search_tools", { query: "*" })).total).toBe(all.length);
});
