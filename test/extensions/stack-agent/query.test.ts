import { beforeAll, describe, expect, it } from "vitest";
import { officialClient } from "../../support/clients.ts";
import { serveHttp } from "../../support/http-server.ts";
import { buildServer } from "../../support/server.ts";
import { fromMcp, render, shop } from "../../support/stacks.ts";

const SECRET = "planted-secret-1";
let server;
let client;

beforeAll(async () => {
  const stack = shop("stack_agent", "db/orders");
  Object.assign(stack.components, {
    web: { type: "frontend", group: "edge", namespace: "api" },
    pay: { type: "external_api", is_external: true, attributes: { api_key: "${PAY_KEY}" } },
  });
  const links = ["web api", "api web", "api cache", "api pay", "pay db/billing"];
  stack.links.push(...links.map((link) => ({ from: link.split(" ")[0], to: link.split(" ")[1] })));
  server = await serveHttp(await buildServer(stack), { DB_PASSWORD: SECRET, DB_HOST: "127.0.0.1" });
  client = await officialClient(server);
});

it.each([
  [{}, "api cache db metrics pay web"],
  [{ source: "type:postgres" }, "db"],
  [{ source: "namespace:api" }, "api web"],
  [{ source: "group:edge" }, "web"],
  [{ where: { is_external: true } }, "pay"],
  [{ where: { access__in: ["read", "write"] } }, "db"],
  [{ where: { group__exists: false, name__contains: "A" } }, "api cache pay"],
  [{ target: "attributes", where: { port__gt: 5432, port__lt: "8001" } }, "api cache"],
  [{ target: "attributes", where: { host: "127.0.0.1" } }, "db"],
  [{ target: "attributes", where: { password__contains: "planted" } }, ""],
  [{ target: "sub_components", where: { consumers__contains: "api" } }, "orders"],
  [{ source: "api", target: "links_to" }, "cache db pay web"],
  [{ source: "db", target: "links_from" }, "api pay"],
])("answers %j in the same way as a tool and as the metadata API", async (query, names) => {
  const answer = await client.call("query_topology", query);
  expect(answer.results.map(({ name }) => name).join(" ")).toBe(names);
  expect((await server.send("/metadata/q", { body: query })).json()).toEqual(answer);
});

it("returns the selected fields", async () => {
  const query = { source: "cache", target: "links_from", select: ["name", "link_name", "type"] };
  expect(await client.call("query_topology", query)).toEqual({
    results: [{ name: "api", link_name: "api-cache", type: "app-valkey" }],
    count: 1,
    truncated: false,
  });
});

it.each([
  [{ source: "dbb" }, /Use one of: all, .*db/],
  [{ source: "type:mysql" }, /type:postgres/],
  [{ where: { tipe: "app" } }, /Use one of: name, type/],
  [{ where: { name__like: "a" } }, /contains, exists, in, gt, lt/],
  [{ select: ["constructor"] }, /Use one of: name/],
  [{ target: "links" }, /links_to, links_from/],
  [{ where: { name__in: "db" } }, /takes a list/],
])("lists what is valid for %j", async (body, expected) => {
  const { status, text } = await server.send("/metadata/q", { body });
  expect([status, text]).toEqual([400, expect.stringMatching(expected)]);
});

it("follows dependents through a cycle, and only those of the named part", async () => {
  const paths = async (component) =>
    (await client.call("get_blast_radius", { component })).results.map(({ path }) =>
      path.join(">"),
    );
  expect(await paths("db")).toEqual(["api>db", "pay>db", "web>api>db"]);
  expect(await paths("db/orders")).toEqual(["api>db/orders", "web>api>db/orders"]);
});

it("gives the structure, links and fields, and needs a key for them", async () => {
  expect((await server.send("/metadata/structure?limit=1")).json()).toMatchObject({
    counts: { components: 6, linked_from_mcp: 1 },
    results: [{ name: "api", links_to: ["cache", "db/orders", "pay", "web"] }],
  });
  expect((await server.send("/metadata/fields/cache")).json().fields.sub_components).toContain(
    "prefix",
  );
  expect((await client.call("get_component_links", { component: "web" })).count).toBe(2);
  expect((await client.call("list_components", { source: "group:edge" })).count).toBe(1);
  expect((await server.send("/metadata/structure", { key: "" })).status).toBe(401);
});

it("fills a prompt's arguments, completes them, and refuses an unknown component", async () => {
  expect(await client.prompt("diagnose_component", { component_name: "api" })).toContain(
    '{"source": "api"}',
  );
  expect(await client.prompt("incident_response", { symptom: "slow\n# $&" })).toContain(
    '"slow\\n# $&"',
  );
  const ref = { type: "ref/prompt", name: "trace_data_flow" };
  const { completion } = await client.complete({ ref, argument: { name: "source", value: "c" } });
  expect(completion.values).toEqual(["cache"]);
  await expect(client.prompt("check_logs", { component_name: "x" })).rejects.toThrow("Use one of");
});

it("names only tools that the server has in its playbooks", () => {
  const textOf = (stack) =>
    Object.entries(render(stack))
      .flatMap(([path, text]) => (path.startsWith("prompts/") ? text : []))
      .join();
  const stack = shop(
    { to: "stack_agent", deny: ["run_test"] },
    { to: "db", deny: ["pg_activity"] },
  );
  const granted = JSON.parse(render(stack)["access.json"]).tools.map(({ name }) => name);
  const named = textOf(stack).match(
    /(?<=`)(pg|loki|prom|valkey|kubectl|run|get|detect|query)_\w+(?=`)/g,
  );
  expect(named.filter((name) => !granted.includes(name))).toEqual([]);
  stack.components.logs = { type: "loki" };
  stack.links.push(...fromMcp("logs"));
  expect(textOf(stack)).toContain("`loki_query_range`");
});

describe("a stack of 2,000 components", () => {
  let large;
  beforeAll(async () => {
    const names = Array.from({ length: 2000 }, (_, index) => `app-${index}`);
    const components = Object.fromEntries(names.map((name) => [name, { type: "app" }]));
    const chain = names.slice(1).map((from, index) => ({ from, to: names[index] }));
    large = await officialClient(
      await buildServer({ components, links: [...chain, ...fromMcp("stack_agent")] }),
    );
  });

  it.each([
    ["query_topology", { target: "attributes" }, 2000],
    ["get_blast_radius", { component: "app-0" }, 1999],
    ["get_stack_structure", {}, 2000],
  ])("pages through %s within the size limit, and loses nothing", async (tool, input, count) => {
    const names = [];
    for (let offset = 0; offset !== undefined; ) {
      const page = await large.call(tool, { ...input, limit: 1000, offset });
      expect([page.count, JSON.stringify(page).length <= 65_536]).toEqual([count, true]);
      names.push(...page.results.map(({ name }) => name));
      offset = page.next_offset;
    }
    expect([names.length, new Set(names).size]).toEqual([count, count]);
  });

  it("says what stack://dna left out", async () => {
    const text = await large.read("stack://dna");
    const { components, left_out, cut } = JSON.parse(text);
    expect([text.length <= 65_536, cut]).toEqual([true, undefined]);
    expect(left_out[0]).toMatch(`${2000 - components.length} of components.`);
  });
});
