import { beforeAll, beforeEach, describe, expect, it } from "vitest";
import { startNotes } from "../support/backends/notes.ts";
import { officialClient } from "../support/clients.ts";
import { serveHttp } from "../support/http-server.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const YES = { action: "accept", content: { approve: true } };
const env = { MCP_STATE_KEY: "state-key", OTHER_KEY: "other-callers-key" };
let notes;
let built;
let server;

beforeAll(async () => {
  notes = await startNotes();
  const keyspace = (prefix) => ({ type: "keyspace", attributes: { prefix } });
  const components = {
    mcp: {
      type: "mcp",
      attributes: { api_keys: { other: { key: "${OTHER_KEY}", access: "write" } } },
    },
    notes: notes.component,
    cache: {
      type: "valkey",
      attributes: { host: "${UNSET}" },
      sub_components: { free: keyspace("free:"), held: keyspace("held:") },
    },
  };
  const links = fromMcp(
    { to: "notes", access: "approve" },
    { to: "cache/free", access: "write" },
    { to: "cache/held", access: "approve" },
    { to: "stack_agent", access: "approve", shell: true },
  );
  built = await buildServer({ components, links }, notes.files);
  server = await serveHttp(built, env);
});

beforeEach(() => {
  notes.requests.length = 0;
});

describe.each([
  ["2025", "stdio"],
  ["2026", "stdio"],
  ["2026", "HTTP"],
])("a %s client over %s", (era, transport) => {
  const asked = [];
  let answer;
  let client;
  beforeAll(async () => {
    const elicit = ({ message }) => asked.push(message) && answer;
    client = await officialClient(transport === "HTTP" ? server : built, { era, elicit });
  });

  it("is asked with the tool, scope and arguments, and writes once on a yes", async () => {
    answer = YES;
    await client.call("notes_list");
    expect((await client.call("notes_add", { text: "a\u202eb" })).error).toBeUndefined();
    expect(asked).toEqual([
      'Allow notes_add on notes of the stack s?\n\n{\n  "text": "a\\u{202e}b"\n}',
    ]);
    expect(notes.writes()).toHaveLength(1);
  });

  it.each([{ action: "decline" }, { action: "cancel" }, { ...YES, content: { approve: false } }])(
    "writes nothing on %j",
    async (no) => {
      answer = no;
      expect([(await client.call("notes_add")).error, notes.writes()]).toEqual([
        "The person declined.",
        [],
      ]);
    },
  );

  it("is asked only for the scope, or the command, that needs it", async () => {
    answer = { action: "decline" };
    const set = async (key) => (await client.call("valkey_set", { key, value: "1" })).error;
    expect([await set("free:a"), await set("held:a")]).toEqual([
      expect.stringContaining("UNSET"),
      "The person declined.",
    ]);
    expect(asked.at(-1)).toContain("valkey_set on cache/held");
    expect((await client.call("run_test", { source: "notes" })).status).toBe("passed");
    expect((await client.call("run_test", { source: "notes", command: "true" })).error).toBe(
      "The person declined.",
    );
    answer = YES;
    expect((await client.call("run_test", { source: "notes", command: "true" })).status).toBe(
      "passed",
    );
  });
});

it.each([
  ["2025", "HTTP", () => YES, "cannot be asked over HTTP"],
  ["2025", "stdio", undefined, "does not support elicitation"],
  ["2026", "HTTP", undefined, "does not support elicitation"],
])("tells a %s client over %s why it is refused", async (era, transport, elicit, why) => {
  const client = await officialClient(transport === "HTTP" ? server : built, { era, elicit });
  expect([(await client.call("notes_add")).error, notes.writes()]).toEqual([
    expect.stringContaining(why),
    [],
  ]);
});

describe("an answer sent by hand", () => {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": "2026-07-28",
    "io.modelcontextprotocol/clientInfo": { name: "test", version: "1" },
    "io.modelcontextprotocol/clientCapabilities": { elicitation: {} },
  };
  const headers = {
    "mcp-protocol-version": "2026-07-28",
    "mcp-method": "tools/call",
    "mcp-name": "notes_add",
  };
  async function send(params, { on = server, ...options } = {}) {
    const call = { name: "notes_add", arguments: { text: "a" }, _meta, ...params };
    const { result, error } = await on.rpc("tools/call", call, { headers, ...options });
    if (error) return { error: error.message };
    return result.requestState ? result : JSON.parse(result.content[0].text);
  }
  const approval = async (answer = YES) => ({
    requestState: (await send({})).requestState,
    inputResponses: { approval: answer },
  });

  it("is no approval without the signed state", async () => {
    expect((await send({ inputResponses: { approval: YES } })).resultType).toBe("input_required");
    expect(notes.writes()).toEqual([]);
  });

  it("is refused when forged, altered, or sent by another caller", async () => {
    const good = await approval();
    const results = [
      await send({ ...good, requestState: good.requestState.replace(/.{8}$/, "AAAAAAAA") }),
      await send({ ...good, arguments: { text: "b" } }),
      await send(good, { key: env.OTHER_KEY }),
    ];
    expect(results.map(({ error }) => /not this server's|another caller/.test(error))).toEqual([
      true,
      true,
      true,
    ]);
    expect(notes.writes()).toEqual([]);
  });

  it("is accepted once, and a no cannot be turned into a yes", async () => {
    const good = await approval();
    await Promise.all([send(good), send(good), send(good)]);
    const declined = await approval({ action: "decline" });
    await send(declined);
    expect((await send({ ...declined, inputResponses: { approval: YES } })).error).toContain(
      "already used",
    );
    expect(notes.writes()).toHaveLength(1);
  });

  it("holds on a replica with the same key for five minutes", async () => {
    const later = (seconds) => {
      built.repo.write(
        `${seconds}.cjs`,
        `const now = Date.now; Date.now = () => now() + ${seconds}e3;`,
      );
      return serveHttp(built, env, { nodeFlags: ["-r", built.repo.path(`${seconds}.cjs`)] });
    };
    const [soon, late] = await Promise.all([later(240), later(302)]);
    expect((await send(await approval(), { on: late })).error).toContain("expired");
    expect(notes.writes()).toHaveLength(0);
    await send(await approval(), { on: soon });
    expect(notes.writes()).toHaveLength(1);
  });
});
