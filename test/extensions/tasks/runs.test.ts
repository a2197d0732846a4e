import { expect, it, vi } from "vitest";
import { startSchedule } from "../../../templates/extensions/tasks/schedule.ts";
import { load } from "./in-process.ts";
import { inTurn } from "./model.ts";
import { agent, chain, factory, task } from "./stack.ts";
import { gate, READ, startWorld, WRITE } from "./world.ts";

const DONE = { text: "Done." };
const REJECTED = { status: 400 };
const RETRIES = { retry_count: 2, retry_delay_seconds: 0 };

async function start(script, work = {}, own = {}, options = {}) {
  const world = await startWorld(script);
  const stack = factory({ model: agent(own), job: task("Look around.", work) }, options);
  return { world, stack, turns: world.model.turns, server: await load(stack, world) };
}

it("refuses a monitor's write by name, and audits it under the task's name", async () => {
  const { server, world, turns } = await start(inTurn({ calls: [READ, WRITE] }, DONE));
  await server.run("job");
  expect(turns[0].tools).not.toContain(WRITE[0]);
  expect(turns[1].answers.map(({ failed }) => failed)).toEqual([false, true]);
  expect(world.writes()).toEqual([]);
  expect(server.audit).toMatchObject([
    { caller: "task:job", tool: READ[0], outcome: "ok" },
    { caller: "task:job", tool: WRITE[0], outcome: "refused" },
  ]);
});

it("refuses a tool that the description did not select, and those of the factory", async () => {
  const calls = [READ, ["dark_factory_run_now", { task_name: "job" }], ["dark_factory_history"]];
  const work = { task_description: "Annotate the dashboard.", agent_mode: "act" };
  const { server } = await start(inTurn({ calls }, DONE), work);
  const outcomes = (await server.run("job")).calls.map(({ outcome }) => outcome);
  expect(outcomes).toEqual(["refused", "refused", "refused"]);
});

it("takes a task's writes away with the write switch", async () => {
  const { stack, world } = await start(inTurn({ calls: [WRITE] }, DONE), { agent_mode: "act" });
  const server = await load(stack, world, { MCP_BOARDS_WRITE_ACCESS: "false" });
  expect((await server.run("job")).calls).toEqual([{ tool: WRITE[0], outcome: "refused" }]);
  expect(world.writes()).toEqual([]);
});

it("fails at the iteration limit, and makes no call whose result would go unread", async () => {
  const { server, turns } = await start(() => ({ calls: [READ] }), {}, { ai_max_iterations: 3 });
  const { error, calls } = await server.run("job");
  expect(error).toContain("iteration limit");
  expect([turns.length, calls.length]).toEqual([3, 2]);
});

it("fails at the budget of a run, and does not retry", async () => {
  const own = { ai_max_tokens_per_run: 200 };
  const { server, turns } = await start(() => ({ calls: [READ] }), RETRIES, own);
  const { error, attempts } = await server.run("job");
  expect(error).toContain("token budget for the run: 240 used");
  expect([attempts, turns.length]).toEqual([1, 2]);
});

it("keeps the day's budget over a restart, and renews it the next day", async ({
  onTestFinished,
}) => {
  vi.useFakeTimers({ toFake: ["Date"], now: new Date("2030-01-01T23:00:00Z") });
  onTestFinished(() => vi.useRealTimers());
  const { server, stack, world, turns } = await start(
    () => DONE,
    {},
    { ai_max_tokens_per_day: 120 },
  );
  expect((await server.run("job")).status).toBe("success");
  const restarted = await load(stack, world);
  expect((await restarted.run("job")).error).toContain("token budget for the day");
  expect(turns).toHaveLength(1);
  vi.setSystemTime(new Date("2030-01-02T00:00:01Z"));
  expect((await restarted.run("job")).status).toBe("success");
});

it("holds a provider that counts no tokens to the budget", async () => {
  const own = { ai_max_tokens_per_run: 100 };
  const { server } = await start(() => ({ calls: [READ], tokens: null }), {}, own);
  expect(await server.run("job")).toMatchObject({ requests: 1, cost: "unknown", status: "failed" });
});

it("fails a run whose model gives no report", async () => {
  const { server } = await start(() => ({}));
  expect((await server.run("job")).error).toBe("The model ended with no report.");
});

it("retries a failure that wrote nothing, as often as it is told", async () => {
  const { server, world } = await start(inTurn({ calls: [READ] }, REJECTED, DONE), RETRIES);
  expect(await server.run("job")).toMatchObject({ status: "success", attempts: 2 });
  world.model.script = () => REJECTED;
  expect(await server.run("job")).toMatchObject({ status: "failed", attempts: 3 });
});

it("does not retry after a write, and says so", async () => {
  const script = ({ answers }) => (answers.length > 0 ? REJECTED : { calls: [WRITE] });
  const { server, world } = await start(script, {
    agent_mode: "act",
    notify_webhook: "${HOOK}",
    ...RETRIES,
  });
  const { error } = await server.run("job");
  expect(error).toContain(`not retried, because that could repeat ${WRITE[0]}`);
  expect(world.hooks()[0].summary).toContain(`It had called ${WRITE[0]}.`);
  expect(world.writes()).toHaveLength(1);
});

it("never overlaps itself", async () => {
  const held = gate(DONE);
  const { server, turns } = await start(() => held.opened);
  const first = server.runTask("job");
  expect((await server.call("run_now", { task_name: "job" })).error).toContain("already running");
  held.open();
  expect([await first, turns.length]).toEqual([true, 1]);
});

it("fails a run that waits to retry when the server stops", async () => {
  const { server, world } = await start(() => REJECTED, { retry_count: 1 });
  const running = server.runTask("job");
  await expect.poll(() => world.model.turns.length).toBe(1);
  await server.stop();
  expect(await running).toBe(false);
  expect(world.runs("job")[0].error).toBe("The server was stopped during this run.");
});

it("passes a report down the chain, and stops at a failure", async () => {
  const world = await startWorld(inTurn({ text: "Disk is full." }, REJECTED));
  const parts = { model: agent(), one: task("Look."), two: task("Explain."), three: task("Tell.") };
  const server = await load(factory(parts, { links: chain("one", "two", "three") }), world);
  expect(await server.runTask("one")).toBe(false);
  expect(world.model.turns.map(({ task }) => task)).toEqual(["one", "two"]);
  expect(world.model.turns[1].prompt).toMatch(/^Explain\..*one, reported:\n\nDisk is full\.$/s);
});

it("starts tasks at their UTC times, and at start only those with no other cause", ({
  onTestFinished,
}) => {
  vi.stubEnv("TZ", "Asia/Shanghai");
  vi.useFakeTimers({ now: new Date("2030-01-01T08:50:00Z") });
  onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
  const tasks = [
    { name: "timed", cron: "*/30 9 * * *", next: ["chained"] },
    { name: "chained", next: [] },
    { name: "once", next: [] },
  ];
  const started = [];
  const stop = startSchedule(tasks, ({ name }, trigger) => {
    started.push(`${new Date().toISOString().slice(11, 16)} ${name} ${trigger}`);
  });
  vi.advanceTimersByTime(7_200_000);
  stop();
  vi.advanceTimersByTime(86_400_000);
  expect(started).toEqual(["08:50 once start", "09:00 timed cron", "09:30 timed cron"]);
});
