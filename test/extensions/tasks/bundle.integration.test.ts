import { readdirSync, readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { bundleServer } from "../../../generator/bundle/build/bundle.ts";
import { startOnHttp } from "../../../generator/bundle/client/http-process.ts";
import { call, verify } from "../../../generator/index.ts";
import { renderStack } from "../../../generator/pipeline/render/render.ts";
import { serveHttp } from "../../support/http-server.ts";
import { run } from "../../support/repo.ts";
import { buildServer } from "../../support/server.ts";
import { plan } from "../../support/stacks.ts";
import { inTurn } from "./model.ts";
import { agent, chain, factory, task } from "./stack.ts";
import { gate, startWorld, WRITE } from "./world.ts";

const MARKS = {
  factory: "MCP_TASKS",
  cron: "CronPattern",
  anthropic: "anthropic-version",
  openai: "OpenAI-Organization",
  smtp: "STARTTLS",
};

let built;
beforeAll(async () => {
  const parts = {
    model: agent(),
    first: task("Annotate the dashboard.", { agent_mode: "act" }),
    second: task("Read the metrics."),
  };
  built = await buildServer(factory(parts, { links: chain("first", "second") }));
});

it("bundles only the clients that a stack uses", async () => {
  const within = (code) => Object.keys(MARKS).filter((name) => code.includes(MARKS[name]));
  const bundled = async (stack) => {
    const planned = plan(stack).plan;
    return within(Buffer.from((await bundleServer(planned, renderStack(planned))).code));
  };
  const parts = {
    model: agent({ agent_ai_provider: "openai-compatible" }),
    job: task("Look.", { notify_email: "a@example.com" }),
  };
  const attributes = { email_from: "b@example.com", smtp_host: "127.0.0.1" };
  expect(within(readFileSync(built.bundle))).toEqual(["factory", "cron", "anthropic"]);
  expect(await bundled(factory(parts, { attributes }))).toEqual([
    "factory",
    "cron",
    "openai",
    "smtp",
  ]);
  expect(await bundled(factory({ model: agent() }, { attributes }))).toEqual([]);
});

it("exits 0 or 1 from --run-task, as its chain went", async () => {
  const world = await startWorld(inTurn({ calls: [WRITE] }, { text: "Done." }));
  const { code, audit } = await world.runTask(built, "first");
  expect(code).toBe(0);
  expect(audit.map(({ caller, outcome }) => `${caller} ${outcome}`)).toEqual([
    "task:first intent",
    "task:first ok",
  ]);
  world.model.script = inTurn({ text: "Done." }, { status: 400 });
  expect((await world.runTask(built, "first")).code).toBe(1);
  expect(await world.runTask(built, "third")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("The stack has: first, second."),
  });
});

it("keeps a killed run whole, with its write, and never overlaps it from another process", async () => {
  const world = await startWorld(inTurn({ calls: [WRITE] }, gate().opened, { text: "Done." }));
  const server = await serveHttp(built, world.env);
  await expect.poll(() => world.model.turns.length).toBe(2);
  expect((await world.runTask(built, "first")).stderr).toContain("it is already running");

  server.child.kill("SIGKILL");
  await server.exited;
  expect((await world.runTask(built, "first")).code).toBe(0);
  expect(world.runs("first")).toMatchObject([
    { trigger: "command", status: "success" },
    { trigger: "start", error: expect.stringContaining("died"), writes: [WRITE[0]], requests: 1 },
  ]);
});

it("records a run that SIGTERM cuts short, and gives up its lease", async () => {
  const world = await startWorld(() => gate().opened);
  const server = await serveHttp(built, world.env);
  await expect.poll(() => world.model.turns.length).toBe(1);
  server.child.kill();
  expect(await server.exited).toBe(0);
  expect(world.runs("first")[0].error).toBe("The server was stopped during this run.");
  expect(readdirSync(`${world.state}/tasks`)).toEqual(["first.json"]);
});

it("runs the schedule on stdio only when it is told to", async () => {
  const world = await startWorld();
  const startsWith = async (more) => {
    await run(process.execPath, [built.bundle], { env: { ...world.env, ...more } });
    return readdirSync(world.state);
  };
  expect(await startsWith({})).toEqual([]);
  expect(await startsWith({ MCP_TASKS: "scheduled" })).toEqual(["tasks"]);
});

it("starts no task and writes no history for verify and call", async () => {
  const world = await startWorld();
  const env = { ...world.env, MCP_TASKS: "scheduled", MCP_API_KEY: "key-0123456789abcdef" };
  const { root } = built.repo;
  const input = { task_name: "first" };
  const called = await call({
    root,
    stack: "s",
    tool: "dark_factory_run_now",
    arguments: input,
    env,
  });
  expect(called.text).toContain("--run-task first");
  await (await startOnHttp(built.bundle, env)).stop();
  expect(await verify({ root })).toMatchObject({ ok: true });
  expect([world.model.turns, readdirSync(world.state)]).toEqual([[], []]);
});
