import { readFileSync } from "node:fs";
import { beforeAll, expect, it } from "vitest";
import { compareAccess } from "../../generator/access/diff/access.ts";
import { RateLimit } from "../../templates/runtime/pipeline/rate-limit.ts";
import { startNotes } from "../support/backends/notes.ts";
import { startFakeHttp } from "../support/fake-http.ts";
import { serveHttp } from "../support/http-server.ts";
import { buildServer } from "../support/server.ts";
import { accessOf, fromMcp, plan, shop } from "../support/stacks.ts";

const withServer = (attributes, ...links) => {
  const stack = shop(...(links.length > 0 ? links : [{ to: "db/orders", access: "write" }]));
  stack.components.mcp = { type: "mcp", attributes };
  return stack;
};
const keyed = (rights) => withServer({ api_keys: { bot: { key: "${BOT}", ...rights } } });
const tabled = (tables) => shop({ to: "db/orders", tables });
const queried = (sql) => {
  const stack = shop("db/orders");
  stack.components.db.queries = { one: { description: "One.", sql } };
  return stack;
};

let collector;
let built;

beforeAll(async () => {
  const notes = await startNotes();
  collector = await startFakeHttp(() => ({}));
  const attributes = {
    api_keys: { a: { key: "${A}" }, b: { key: "${B}" } },
    rate_limit: { calls_per_minute: 2 },
    tracing: { endpoint: collector.url, token: "${TRACING_TOKEN}" },
  };
  const components = { mcp: { type: "mcp", attributes }, notes: notes.component };
  built = await buildServer({ components, links: fromMcp("notes") }, notes.files);
});

it("limits each caller's rate apart", async () => {
  const server = await serveHttp(built, { A: "key-a", B: "key-b" });
  const results = [];
  for (const key of ["key-a", "key-a", "key-a", "key-b"])
    results.push(await server.call("notes_list", {}, { key }));
  expect(results.map(({ retry }) => retry)).toEqual([undefined, undefined, true, undefined]);
});

it("gives a caller its calls back at an even pace", () => {
  const limit = new RateLimit(2);
  for (const now of [0, 0, 30_000]) limit.take("a", now);
  expect(() => limit.take("a", 59_000)).toThrow("2 calls a minute");
});

it("refuses to start when two callers have one key", async () => {
  await expect(serveHttp(built, { A: "same-key", B: "same-key" })).rejects.toThrow("same key");
});

it("continues the caller's trace, from the header or from _meta", async () => {
  const server = await serveHttp(built, { TRACING_TOKEN: "tracing-token" });
  const parent = (digit) => `00-${digit.repeat(32)}-${digit.repeat(16)}-01`;
  await server.call("notes_list", {}, { headers: { traceparent: parent("a") } });
  await server.rpc("tools/call", { name: "made_up", _meta: { traceparent: parent("b") } });
  server.child.kill("SIGTERM");
  await server.exited;
  const sent = collector.requests.filter(
    ({ headers }) => headers.authorization === "Bearer tracing-token",
  );
  expect(sent[0].path).toBe("/v1/traces");
  expect(
    sent.flatMap(({ body }) => JSON.parse(body).resourceSpans[0].scopeSpans[0].spans),
  ).toMatchObject([
    { traceId: "a".repeat(32), parentSpanId: "a".repeat(16), name: "tools/call notes_list" },
    { traceId: "b".repeat(32), name: "tools/call unknown", status: { code: 2 } },
  ]);
});

it("bundles tracing, OIDC, search and the stack agent only where the stack asks", async () => {
  const marks = /resourceSpans|scopes_supported:Object|search_tools|stack:\/\/dna/g;
  const found = ({ bundle }) => [...new Set(readFileSync(bundle, "utf8").match(marks))];
  expect([found(built), found(await buildServer(shop()))]).toEqual([["resourceSpans"], []]);
});

it.each([
  [keyed({ key: "literal-key" }), "key is a secret"],
  [keyed({ key: "${DB_PASSWORD}" }), "used for something else"],
  [keyed({ allow: ["valkey_*"] }), "matches no tool"],
  [shop({ to: "stack_agent", shell: true }), "approve or write"],
  [shop({ to: "db", tables: { a: "all" } }), "takes no tables"],
  [shop("db", { to: "db/orders", tables: { a: "all" } }), "the whole of db"],
  [queried("select $1"), "$1 has no parameter"],
])("refuses a stack that could not hold (%#)", (stack, expected) => {
  expect(plan(stack).diagnostics[0]).toMatchObject({
    severity: "error",
    message: expect.stringContaining(expected),
  });
});

const oidc = (audience) => withServer({ oidc: { issuer: "https://id.auth.svc", audience } });
const rate = (calls_per_minute) => withServer({ rate_limit: { calls_per_minute } });

it.each([
  [withServer({}), keyed({}), "the new caller bot can call every read tool"],
  [keyed({}), keyed({ access: "write" }), "the caller bot can now write"],
  [
    keyed({ allow: ["pg_query"] }),
    keyed({ allow: ["pg_query", "pg_activity"] }),
    "can now call pg_activity",
  ],
  [withServer({}), oidc("a"), "holders of a token from https://id.auth.svc"],
  [rate(10), withServer({}), "from 10 to none"],
  [tabled({ a: ["x"] }), tabled({ a: ["x", "y"] }), "can now use public.a.y"],
  [tabled({ a: ["x"] }), tabled({ a: "all" }), "can now use public.a.*"],
  [tabled({ a: "all" }), tabled(undefined), "every table of db/orders"],
  [
    withServer({}),
    withServer({ tracing: { endpoint: "http://otel.watch.svc:4318" } }),
    "reaches tracing",
  ],
  [shop("stack_agent"), shop({ to: "stack_agent", access: "write", shell: true }), "FULL ACCESS"],
])("shows a change as widening, and its reverse as none (%#)", (less, more, expected) => {
  const gains = (before, after) =>
    compareAccess(accessOf(before), accessOf(after)).filter(
      ({ direction }) => direction === "widen",
    );
  expect(
    gains(less, more)
      .map(({ text }) => text)
      .join("\n"),
  ).toContain(expected);
  expect(gains(more, less)).toEqual([]);
});

it.each([
  [queried("select 1"), queried("select 2"), 'sql was "select 1" and is "select 2"'],
  [oidc("a"), oidc("b"), 'audience was "a" and is "b"'],
])("shows any change to a query or an audience as widening (%#)", (before, after, text) => {
  expect(compareAccess(accessOf(before), accessOf(after))).toMatchObject([
    { direction: "widen", text: expect.stringContaining(text) },
  ]);
});
