import { afterEach, describe, expect, it, vi } from "vitest";
import { startFakeHttp } from "../../support/fake-http.ts";
import { load } from "./in-process.ts";
import { inTurn, MODEL_KEY, reasoning } from "./model.ts";
import { agent, factory, task } from "./stack.ts";
import { READ, startWorld, WRITE } from "./world.ts";

const DONE = { text: "Done." };
const SOON = { "retry-after": "0.01" };

const PROVIDERS = [
  { provider: "anthropic", path: "", overload: 529 },
  { provider: "openai-compatible", path: "/v1", overload: 503 },
  { provider: "openai-compatible", path: "/v1", overload: 503, reasons: true },
];

afterEach(() => vi.unstubAllEnvs());

describe.each(PROVIDERS)(
  "$provider, reasoning $reasons",
  ({ provider, path, overload, reasons }) => {
    async function runWith(script, { work, env } = {}) {
      const world = await startWorld(reasons ? reasoning(script) : script);
      const model = agent({ agent_ai_provider: provider, ai_base_url: `\${MODEL_URL}${path}` });
      const stack = factory({ model, job: task("Look around.", { agent_mode: "act", ...work }) });
      const server = await load(stack, world, env);
      const run = await server.run("job");
      return { world, server, run, turns: world.model.turns.slice(reasons ? 1 : 0) };
    }

    it("answers parallel calls together, each under its id", async () => {
      const { run, turns } = await runWith(inTurn({ calls: [READ, WRITE] }, DONE));
      expect(run).toMatchObject({ status: "success", output: "Done.", writes: [WRITE[0]] });
      expect(run).toMatchObject({ requests: 2, input_tokens: 200, output_tokens: 40 });
      expect(turns[1].results).toMatchObject([{ values: ["api"] }, { id: 1 }]);
    });

    it("tells the model of malformed arguments, and audits the call", async () => {
      const calls = [
        [WRITE[0], '{"text": "cut'],
        [WRITE[0], { txet: 1 }],
      ];
      const { run, turns, server, world } = await runWith(inTurn({ calls }, DONE));
      expect(turns[1].results.map(({ error }) => error)).toEqual([
        "The arguments are not a JSON object.",
        expect.stringContaining("txet is unknown"),
      ]);
      expect(server.audit.map(({ outcome }) => outcome)).toEqual(["invalid", "invalid"]);
      expect([run.status, run.writes, world.writes()]).toEqual(["success", [], []]);
    });

    it("fails on a reply cut at the token limit, and makes none of its calls", async () => {
      const { run, world } = await runWith(() => ({ text: "I will", calls: [WRITE], cut: true }));
      expect(run.error).toContain("cut at the token limit");
      expect(world.writes()).toEqual([]);
    });

    it.each(["error", "failed", "pause_turn", "unheard_of", null])(
      "fails on a reply that ends with %s, and makes none of its calls",
      async (ending) => {
        const { run, world } = await runWith(() => ({ text: "So far", calls: [WRITE], ending }));
        expect([run.status, world.writes()]).toEqual(["failed", []]);
        expect(run.error).toContain(ending ?? "no reason");
      },
    );

    it("asks again after a 429 and an overload, without repeating a write", async () => {
      const busy = [429, overload].map((status) => ({ status, headers: SOON }));
      const { run, turns, world } = await runWith(inTurn({ calls: [WRITE] }, ...busy, DONE));
      expect([run.status, turns.length, world.writes().length]).toEqual(["success", 4, 1]);
    });

    it("waits out a Retry-After, until the task's own time is up", async () => {
      const limited = () => ({ status: 429, headers: { "retry-after": "30" } });
      const { run, turns } = await runWith(limited, { work: { timeout_seconds: 1 } });
      expect(run.error).toBe("The task ran out of time: timeout_seconds is 1.");
      expect(turns).toHaveLength(1);
    });

    it("fails with the provider's words when an overload lasts", async () => {
      const { run } = await runWith(() => ({ status: overload, headers: SOON, message: "Busy" }));
      expect(run.error).toMatch(new RegExp(`^The model provider failed: ${overload} .*Busy`));
    });

    it("redacts a key that the provider echoes", async () => {
      const { run } = await runWith(() => ({ status: 401, message: `Bad key ${MODEL_KEY}` }));
      expect(run.error).toContain("Bad key [redacted]");
    });

    it("takes nothing from ambient variables", async () => {
      const elsewhere = await startFakeHttp(() => ({}));
      for (const prefix of ["ANTHROPIC", "OPENAI"]) {
        vi.stubEnv(`${prefix}_BASE_URL`, elsewhere.url);
        vi.stubEnv(`${prefix}_CUSTOM_HEADERS`, "authorization: ambient\nx-extra: ambient");
        for (const name of ["API_KEY", "AUTH_TOKEN", "ORG_ID"])
          vi.stubEnv(`${prefix}_${name}`, "ambient");
      }
      const { turns } = await runWith(() => DONE);
      expect(turns[0].headers.authorization).toBe(`Bearer ${MODEL_KEY}`);
      expect(JSON.stringify(turns[0].headers)).not.toContain("ambient");

      const keyless = await runWith(() => DONE, { env: { MODEL_KEY: "" } });
      expect(keyless.run.error).toBe("The variable MODEL_KEY is not set.");
      expect([keyless.turns, elsewhere.requests]).toEqual([[], []]);
    });

    it("does not follow a redirect", async () => {
      const elsewhere = await startFakeHttp(() => ({}));
      const { run } = await runWith(() => ({ status: 307, headers: { location: elsewhere.url } }));
      expect(run.error).toContain("307");
      expect(elsewhere.requests).toEqual([]);
    });

    it("says so when the address is not a model's", async () => {
      const page = await startFakeHttp((_request, response) => void response.end("<html>"));
      const { run } = await runWith(() => DONE, { env: { MODEL_URL: page.url } });
      expect(run.error).toContain("Check ai_base_url");
    });
  },
);

it("sends no key to an OpenAI-compatible server that needs none", async () => {
  const world = await startWorld();
  const model = agent({
    agent_ai_provider: "openai-compatible",
    ai_base_url: "${MODEL_URL}/v1",
    ai_api_key: undefined,
  });
  const run = await (await load(factory({ model, job: task("Look.") }), world)).run("job");
  expect(run.status).toBe("success");
  expect(world.model.turns[0].headers).not.toHaveProperty("authorization");
});

describe("an OpenAI-compatible server", () => {
  async function runWith(script) {
    const world = await startWorld(script);
    const model = agent({ agent_ai_provider: "openai-compatible", ai_base_url: "${MODEL_URL}/v1" });
    const run = await (await load(factory({ model, job: task("Look.") }), world)).run("job");
    return { run, sent: world.model.turns.at(-1).request };
  }
  const message = "Unsupported parameter: 'max_tokens'. Use 'max_completion_tokens' instead.";
  const newer = (turn) => (turn.request.max_tokens ? { status: 400, message } : DONE);

  it.each([
    ["max_tokens", () => DONE],
    ["max_completion_tokens", newer],
    [
      "max_output_tokens",
      (turn) => (turn.request.max_tokens ? newer(turn) : reasoning(newer)(turn)),
    ],
  ])("gets the limit as %s if that is what it takes", async (name, script) => {
    const { run, sent } = await runWith(script);
    const limits = Object.entries(sent).filter(([key]) => key.startsWith("max_"));
    expect([run.status, limits]).toEqual(["success", [[name, 4096]]]);
  });

  it("is asked not to store a conversation on the Responses API", async () => {
    expect((await runWith(reasoning(() => DONE))).sent.store).toBe(false);
  });

  it("fails the run if it refuses every form", async () => {
    const { run } = await runWith(() => ({ status: 400, message }));
    expect(run.error).toContain("Unsupported parameter");
  });

  it("fails the run if it announces calls and sends none", async () => {
    const { run } = await runWith(() => ({ text: "I will look.", ending: "tool_calls" }));
    expect(run.error).toContain("the reason tool_calls");
  });
});
