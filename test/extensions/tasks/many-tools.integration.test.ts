import { expect, it } from "vitest";
import { documentOf } from "../../services/openapi/support.ts";
import { createRepo } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp, plan } from "../../support/stacks.ts";
import { inTurn } from "./model.ts";
import { agent, factory, task } from "./stack.ts";
import { startWorld, WRITE } from "./world.ts";

const paths = Array.from({ length: 130 }, (_, at) => [`/p${at}`, { get: {} }]);
const FILES = { "api.json": JSON.stringify(documentOf(Object.fromEntries(paths))) };

function stackOf(tool_search) {
  const model = agent({ agent_ai_provider: "openai-compatible", ai_base_url: "${MODEL_URL}/v1" });
  const job = task("Look around.", { agent_mode: "act" });
  const stack = factory({ model, job }, { attributes: { tool_search }, links: fromMcp("orders") });
  stack.components.orders = { type: "openapi", attributes: { spec: "../api.json" } };
  return stack;
}

it("warns of a task with more tools than OpenAI takes, unless it can search", () => {
  const { root } = createRepo(FILES);
  const warnings = (search) =>
    plan(stackOf(search), root).diagnostics.filter(({ message }) => message.includes("task job"));
  expect([warnings(false).length, warnings(true).length]).toEqual([1, 0]);
});

it("gives such a task the search tools, and records a write under its own name", async () => {
  const [name, input] = WRITE;
  const calls = [
    ["search_tools", { query: "create annotation" }],
    ["call_write_tool", { name, arguments: input }],
  ];
  const world = await startWorld(inTurn({ calls }, { text: "Done." }));
  const { code, stderr } = await world.runTask(await buildServer(stackOf(true), FILES), "job");
  expect(code, stderr).toBe(0);
  const [first, second] = world.model.turns;
  expect(first.tools).toEqual(["call_tool", "call_write_tool", "search_tools"]);
  expect(second.results[0].tools.map((tool) => tool.name)).toContain(name);
  expect([world.runs("job")[0].writes, world.writes().length]).toEqual([[name], 1]);
});
