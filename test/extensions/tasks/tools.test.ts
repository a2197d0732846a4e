import { mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { expect, it } from "vitest";
import { load } from "./in-process.ts";
import { agent, chain, factory, RARELY, task } from "./stack.ts";
import { gate, READ, startWorld, WRITE } from "./world.ts";

const PRICES = { ai_input_price_per_million: 0.8, ai_output_price_per_million: 4 };
const CALLS = { find: [READ], mend: [WRITE], tell: [] };

async function start({ own, attributes, env } = {}) {
  const world = await startWorld(({ task, answers }) =>
    answers.length > 0 || task === "tell" ? { text: `Finding of ${task}` } : { calls: CALLS[task] },
  );
  const parts = {
    model: agent(own),
    find: task("Read the metrics.", { cron_expression: RARELY }),
    mend: task("Annotate the dashboard.", { agent_mode: "act" }),
    tell: task("Sum up the metrics."),
  };
  const stack = factory(parts, { attributes, links: chain("find", "mend", "tell") });
  return { world, server: await load(stack, world, env) };
}

function plant(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

it("runs a chain by hand only when asked to follow it", async () => {
  const { server } = await start();
  const triggers = async (input) =>
    (await server.call("run_now", { task_name: "find", ...input })).runs.map((run) => run.trigger);
  expect(await triggers({})).toEqual(["by oncall"]);
  expect(await triggers({ follow_chain: true })).toEqual(["by oncall", "after find", "after mend"]);
});

it.each([
  ["only reads", { access: "read" }, "is not available"],
  ["lacks a tool of the task", { deny: ["prom_rules"] }, "The task find has tools"],
  ["lacks a tool further down the chain", { deny: [WRITE[0]] }, "The task mend has tools"],
])("neither starts nor switches anything for a caller that %s", async (_name, caller, words) => {
  const { server, world } = await start();
  const started = await server.call("run_now", { task_name: "find", follow_chain: true }, caller);
  const switched = await server.call("toggle_agent", { name: "model", enabled: false }, caller);
  expect(started.error).toContain(words);
  expect(switched.error).toContain(words);
  expect(world.model.turns).toEqual([]);
});

it("withholds output that comes from a tool the caller may not call, down the chain", async () => {
  const { server } = await start();
  await server.run("find");
  const seenBy = async (caller) => {
    const results = [
      await server.call("history", {}, caller),
      await server.call("status", {}, caller),
    ];
    expect(results[0].total).toBe(3);
    return (JSON.stringify(results).match(/(?<=Finding of )\w+/g) ?? []).sort();
  };
  expect(await seenBy({})).toEqual(["find", "mend", "tell"]);
  expect(await seenBy({ access: "read" })).toEqual(["find"]);
  expect(await seenBy({ deny: [READ[0]] })).toEqual([]);
});

it("answers running for a run that outlasts the call, and lets it end", async () => {
  const { server, world } = await start({ attributes: { limits: { timeout_seconds: 1 } } });
  const held = gate({ text: "Late." });
  world.model.script = () => held.opened;
  expect((await server.call("run_now", { task_name: "tell" })).status).toBe("running");
  expect((await server.call("status")).tasks.at(-1)).toMatchObject({ name: "tell", running: true });
  held.open();
  await expect.poll(() => world.runs("tell")[0].output).toBe("Late.");
});

it("skips the tasks of an agent until it is switched on", async () => {
  const { server } = await start({ own: { agent_enabled: false } });
  expect(await server.runTask("tell")).toBe(false);
  expect((await server.call("run_now", { task_name: "tell" })).error).toContain("switched off");
  await server.call("toggle_agent", { name: "model", enabled: true });
  expect(await server.runTask("tell")).toBe(true);
});

it("shows the next run of a task, and how its last one ended", async () => {
  const { server } = await start({ env: { MCP_TASKS: "scheduled" } });
  await server.run("find");
  expect((await server.call("status")).tasks[0]).toMatchObject({
    next: ["mend"],
    running: false,
    next_run: expect.stringMatching(/-02-29T00:00:00/),
    last_run: { status: "success" },
  });
});

it("names the tasks when it is given an unknown one", async () => {
  const { server } = await start();
  const { error } = await server.call("history", { task_name: "../find" });
  expect(error).toBe('There is no task "../find". The stack has: find, mend, tell.');
});

it("prices tokens, and calls the cost unknown without a price", async () => {
  const costs = [];
  for (const own of [PRICES, {}]) {
    const { server } = await start({ own });
    costs.push((await server.call("cost")).agents[0].today.cost);
    await server.run("find");
    const [{ today, tokens_left_today }] = (await server.call("cost")).agents;
    expect(tokens_left_today).toBe(10_000_000 - 600);
    costs.push(today.cost);
  }
  expect(costs).toEqual([0, 0.0008, "unknown", "unknown"]);
});

it("keeps 50 runs of bounded size, and the spending of all", async () => {
  const { server, world } = await start();
  world.model.script = () => ({ text: "x".repeat(20_000) });
  for (let count = 0; count < 52; count += 1) await server.runTask("tell");
  expect(world.runs("tell")).toHaveLength(50);
  expect(world.runs("tell")[0].output).toMatch(/^x{16000}… \[4000 more characters\]$/);
  expect((await server.call("cost")).agents[0].today.requests).toBe(52);
});

it("keeps history in memory without MCP_STATE_DIR", async () => {
  const { server } = await start({ env: { MCP_STATE_DIR: undefined } });
  for (let count = 0; count < 11; count += 1) await server.runTask("tell");
  const { runs, total } = await server.call("history", { task_name: "tell" });
  expect([runs.length, total]).toEqual([10, 11]);
});

it.each([
  ['{"version":2}', "is from a newer gen-stack"],
  ['{"version":1,"ru', "is damaged"],
])("leaves the history %s as it is, and reports the failure", async (text, words) => {
  const { server, world } = await start({ attributes: { notify_webhook: "${HOOK}" } });
  plant(world.file("tell"), text);
  expect(await server.runTask("tell")).toBe(false);
  expect(world.hooks()[0].summary).toContain(words);
  expect([readFileSync(world.file("tell"), "utf8"), world.model.turns]).toEqual([text, []]);
});

it("respects the lease of another host until it expires", async () => {
  const { server, world } = await start();
  const lock = world.file("tell").replace(/json$/, "lock");
  plant(lock, "another-pod 1 id");
  expect(await server.runTask("tell")).toBe(false);
  utimesSync(lock, 1, 1);
  expect(await server.runTask("tell")).toBe(true);
});
