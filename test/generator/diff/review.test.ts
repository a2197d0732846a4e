import { expect, it } from "vitest";
import { describeAccess } from "../../../generator/access/describe.ts";
import { reviewAsMarkdown } from "../../../generator/access/diff/markdown.ts";
import { compareStacks } from "../../../generator/access/diff/stacks.ts";
import { curatedCatalog } from "../../../generator/pipeline/catalog/catalog.ts";
import { exampleComponent, SERVICE_TYPES } from "../../support/every-service.ts";
import { createRepo } from "../../support/repo.ts";
import { accessOf, fromMcp, plan, shop } from "../../support/stacks.ts";

const texts = (stacks) =>
  new Map(
    Object.entries(stacks).map(([name, file]) => [
      name,
      JSON.stringify(file.tools ? file : accessOf(file)),
    ]),
  );
const review = (before, after) => ({
  ...compareStacks(texts(before), texts(after), curatedCatalog()),
  steps: [],
});
const said = (before, after) =>
  review({ s: before }, { s: after }).changes.map(({ direction, text }) => `${direction}: ${text}`);
const one = (type, attributes, name = "it") => ({
  components: { [name]: { type, attributes } },
  links: fromMcp(name),
});

it("shows a new link's account and functions, a scope's real name and a query's SQL, all folded", () => {
  const stack = shop("db/orders");
  const { db } = stack.components;
  db.attributes.allow_functions = ["nextval"];
  db.sub_components.orders.attributes = { name: "payroll" };
  db.queries = {
    late: { description: "Late orders.", sql: "select 1 -- ```\n</details>union select 2" },
  };
  const [unfolded, folded] = reviewAsMarkdown(review({ s: shop() }, { s: stack })).split(
    "<details>",
  );
  expect(unfolded).not.toMatch(/payroll|nextval|select 1/);
  expect(folded).toMatch(/nextval.*username: agent[\s\S]*database "payroll"/);
  expect(folded).toContain("  ````sql\n  select 1 -- ```\n  </details>union select 2\n  ````\n");
});

it("shows the method and path of a new operation", () => {
  const { component, files } = exampleComponent(
    SERVICE_TYPES.find(({ name }) => name === "openapi"),
    80,
  );
  const stack = { components: { api: component }, links: fromMcp({ to: "api", access: "write" }) };
  const { details } = review({}, { s: describeAccess(plan(stack, createRepo(files).root).plan) });
  expect(details.map(({ text }) => text)).toContainEqual(expect.stringMatching(/^reads; GET \/\w/));
});

it("tells a plain rename from one that drops TLS and changes the account", () => {
  const before = one("postgres", { host: "h", username: "agent", tls: true }, "db");
  const renamed = (attributes) =>
    said(before, one("postgres", { host: "h", ...attributes }, "store"));
  expect(renamed({ username: "agent", tls: true })).toContain(
    "neutral: store has the address, account and settings that db had",
  );
  expect(renamed({ username: "postgres" })[0]).toBe(
    'widen: store differs from db, which it replaces: username was "agent" and is "postgres"; tls was true and is not set',
  );
});

it("says what changed in a stack that was renamed", () => {
  const { changes } = review({ a: one("valkey", { tls: true }) }, { b: one("valkey", {}) });
  expect(changes.map(({ text }) => text)).toContain(
    "it differs from the it of the removed stack a: tls was true and is not set",
  );
});

it("keeps the one shell link and the one write of 200 stacks in a cut comment", () => {
  const [none, reads] = [accessOf(shop()), accessOf(shop("db", "cache", "metrics"))];
  const all = (file) =>
    Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`s${index}`, file]));
  const after = {
    ...all(reads),
    s98: shop({ to: "cache", access: "write" }),
    s99: shop({ to: "stack_agent", access: "write", shell: true }),
  };
  const comment = reviewAsMarkdown(review(all(none), after), 65_536);
  expect(Buffer.byteLength(comment)).toBeLessThanOrEqual(65_536);
  expect(comment).toContain("more changes do not fit");
  const lines = comment.split("\n").filter((line) => line.startsWith("- "));
  expect(lines.slice(0, 2)).toEqual([
    expect.stringContaining("FULL ACCESS"),
    expect.stringContaining("write to cache"),
  ]);
});

it("finds no widening in a deleted stack, however guarded it was", () => {
  const stack = shop("db");
  stack.components.mcp = {
    type: "mcp",
    attributes: {
      client_namespaces: ["a"],
      rate_limit: { calls_per_minute: 1 },
      tool_search: true,
    },
  };
  const { changes } = review({ s: { ...accessOf(stack), policy: ["rule"] } }, {});
  expect(new Set(changes.map(({ direction }) => direction))).toEqual(new Set(["narrow"]));
});

it.each([
  ["postgres", {}, { tls: true }],
  ["valkey", { tls: false }, { ca_cert: "${CA}", tls_server_name: "cache" }],
  ["prometheus", { url: "http://m.watch.svc" }, { url: "https://m.watch.svc" }],
  ["prometheus", {}, { ca_cert: "${CA}" }],
])("narrows when %s goes from %j to %j, and widens on the way back", (type, plain, secure) => {
  expect(said(one(type, plain), one(type, secure))).toEqual([
    "narrow: the server now uses TLS to it",
  ]);
  expect(said(one(type, secure), one(type, plain))[0]).toMatch(/^widen/);
});

it.each([
  ["another host", { host: "a" }, { host: "b", tls: true }],
  ["a client certificate", {}, { client_cert: "${C}", client_key: "${K}" }],
  ["another CA", { tls: true }, { ca_cert: "${CA}" }],
  [
    "a CA where a variable could have turned it on",
    { tls: "${TLS}" },
    { tls: true, ca_cert: "${CA}" },
  ],
])("still widens when TLS comes with %s", (_what, before, after) => {
  expect(said(one("postgres", before), one("postgres", after))[0]).toMatch(/^widen/);
});
