import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { verify } from "../../generator/index.ts";
import { startNotes } from "../support/backends/notes.ts";
import { startOidc } from "../support/backends/oidc.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { API_KEY, serveHttp } from "../support/http-server.ts";
import { buildServer } from "../support/server.ts";
import { fromMcp } from "../support/stacks.ts";

const INPUTS = {
  notes_list: {},
  notes_add: {},
  held_add: {},
  unlinked_list: {},
  prom_label_values: { label: "job" },
  query_topology: {},
};
const READS = ["notes_list", "prom_label_values", "query_topology"];

/** What each caller may do. held_add needs an approval that no caller here can give. */
const MAY = {
  owner: [...READS, "notes_add"],
  oncall: [...READS, "notes_add"],
  reader: READS,
  notes_only: ["notes_list"],
  no_metrics: ["notes_list", "query_topology"],
  read_token: READS,
  write_token: [...READS, "notes_add"],
  stranger: [],
};

const NAMED = {
  oncall: { access: "write" },
  reader: {},
  notes_only: { allow: ["notes_*"] },
  no_metrics: { deny: ["prom_*"] },
};

const keys = { owner: API_KEY, stranger: "not-a-key" };
let provider;
let notes;
let metrics;
let built;
let server;

beforeAll(async () => {
  [provider, notes] = await Promise.all([startOidc(), startNotes()]);
  metrics = await startFakeHttp(() => ({ status: "success", data: ["private-job"] }));
  const api_keys = {};
  const env = {};
  for (const [name, rights] of Object.entries(NAMED)) {
    api_keys[name] = { key: `\${KEY_${name}}`, ...rights };
    keys[name] = `key-of-${name}`;
    env[`KEY_${name}`] = keys[name];
  }
  keys.read_token = await provider.token("alice", "mcp:read");
  keys.write_token = await provider.token("bob", "mcp:read mcp:write");
  const components = {
    mcp: { type: "mcp", attributes: { api_keys, oidc: provider.settings, tool_search: true } },
    ...Object.fromEntries(
      ["notes", "held", "unlinked"].map((name) => [name, { ...notes.component }]),
    ),
    metrics: { type: "prometheus", attributes: { url: metrics.url } },
  };
  const agent = { to: "stack_agent", access: "write", shell: true };
  const links = fromMcp(
    { to: "notes", access: "write" },
    { to: "held", access: "approve" },
    "metrics",
    agent,
  );
  built = await buildServer({ components, links }, notes.files);
  server = await serveHttp(built, env);
});
afterAll(() => provider.stop());

const contacts = () => notes.requests.length + metrics.requests.length;

it("verifies, with its tools behind the search", async () => {
  expect((await verify({ root: built.repo.root })).stacks[0].findings).toEqual([]);
});

describe.each(Object.entries(MAY))("%s", (caller, may) => {
  const rpc = (method, params) => server.rpc(method, params, { key: keys[caller] });
  const tool = async (name, input) => {
    const { result } = await rpc("tools/call", { name, arguments: input });
    return result && !result.isError ? JSON.parse(result.content[0].text) : undefined;
  };
  const writes = may.includes("notes_add");

  it.each(Object.entries(INPUTS))(
    "reaches %s by each route only if it may",
    async (name, input) => {
      const allowed = may.includes(name);
      const before = contacts();
      const routes = {
        direct: await tool(name, input),
        call_tool: await tool("call_tool", { name, arguments: input }),
        call_write_tool: await tool("call_write_tool", { name, arguments: input }),
        nested: await tool("call_tool", {
          name: "call_write_tool",
          arguments: { name, arguments: input },
        }),
      };
      const worked = Object.keys(routes).filter((route) => routes[route]);
      const expected = [
        "direct",
        ...(READS.includes(name) ? ["call_tool"] : []),
        ...(writes ? ["call_write_tool"] : []),
      ];
      expect(worked).toEqual(allowed ? expected : []);
      expect(contacts() - before).toBe(name === "query_topology" ? 0 : worked.length);
      const found = (await tool("search_tools", { query: name }))?.tools.some(
        (each) => each.name === name,
      );
      expect(found ?? false).toBe(allowed || (name === "held_add" && writes));
    },
  );

  it("runs a command, by any route, only if it may write", async () => {
    const input = { source: "notes", command: "true" };
    const metadata = await server.send("/metadata/q", { body: input, key: keys[caller] });
    expect({
      direct: Boolean(await tool("run_test", input)),
      call_tool: Boolean(await tool("call_tool", { name: "run_test", arguments: input })),
      metadata: metadata.status === 200,
    }).toEqual({ direct: writes, call_tool: false, metadata: writes });
  });

  it("is sent by a search to the tool that can run its command", async () => {
    const params = { name: "search_tools", arguments: { query: "run_test" } };
    const text = (await rpc("tools/call", params)).result?.content[0].text ?? "{}";
    const found = JSON.parse(text).tools?.find(({ name }) => name === "run_test");
    expect(found?.call_with === "call_write_tool").toBe(may.includes("notes_add"));
  });

  it("sees the topology, and a backend through it, only if it may", async () => {
    const before = metrics.requests.length;
    const statuses = await Promise.all(
      [["/metadata/q", {}], ["/metadata/structure"], ["/metadata/fields/notes"]].map(
        async ([path, body]) =>
          (await server.send(path, { body, key: keys[caller] })).status === 200,
      ),
    );
    const dna = (await rpc("resources/read", { uri: "stack://dna" })).result?.contents[0].text;
    const others = [
      dna,
      (await rpc("resources/list")).result?.resources.length,
      (await rpc("prompts/get", { name: "explain_stack" })).result,
      (
        await rpc("completion/complete", {
          ref: { type: "ref/prompt", name: "check_logs" },
          argument: { name: "component_name", value: "" },
        })
      ).result?.completion.total,
    ];
    expect([...statuses, ...others.map(Boolean)]).toEqual(
      Array(7).fill(may.includes("query_topology")),
    );
    await tool("run_test", {});
    await tool("detect_drift", {});
    const reads = may.includes("prom_label_values");
    expect([metrics.requests.length > before, dna?.includes("private-job") ?? false]).toEqual([
      reads,
      reads,
    ]);
  });
});
