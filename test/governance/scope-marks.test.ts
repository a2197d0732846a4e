import { expect, it } from "vitest";
import { validate } from "../../generator/index.ts";
import { Environment } from "../../templates/runtime/environment/environment.ts";
import { defineService, defineTool } from "../../templates/runtime/index.ts";
import { createRuntime } from "../../templates/runtime/runtime.ts";
import { createRepo, tempFolder } from "../support/repo.ts";
import { fromMcp } from "../support/stacks.ts";

const LIMITS = {
  rows: 10,
  max_rows: 10,
  result_bytes: 9999,
  timeout_seconds: 5,
  concurrent_calls: 4,
};

/** Calls a write tool whose handler checks nothing, and returns what that handler was given. */
async function callForgetful(links, inputs, given, defaultScope) {
  const service = defineService({ connect: () => ({}), defaultScope });
  const handled = [];
  const tool = defineTool(service, {
    ...{ name: "n_put", title: "Put", description: "Puts.", input: inputs },
    ...{ access: "write", destructive: true, idempotent: false },
    handler: async (input) => ({ count: handled.push(input) }),
  });
  const granted = links.map(([scope, access = "write"]) => ({
    target: `n/${scope?.name}`,
    scope,
    access,
    tools: access === "read" ? [] : ["n_put"],
  }));
  const instance = {
    name: "n",
    attributes: {},
    secretVariables: [],
    writeSwitches: [],
    links: granted,
  };
  const services = [{ type: "n", tools: async () => ({ tool }), instances: [instance] }];
  const environment = new Environment({ MCP_AUDIT_FILE: `${tempFolder()}/audit` });
  const { pipeline } = await createRuntime(
    { stack: "s", limits: LIMITS, services },
    environment,
    () => {},
  );
  const caller = { name: "a", access: "write" };
  const { outcome } = await pipeline.call({ caller, tool: "n_put", arguments: given, consent: {} });
  return { outcome, handled, listed: pipeline.list(caller)[0].inputSchema.properties };
}

const book = (name) => ({ kind: "book", name });
const BOOK = { book: { type: "string", scope: "book" } };

it.each([
  ["refuses a foreign scope", [[book("a")]], { book: "b" }, "refused", []],
  ["lets a linked scope through", [[book("a")]], { book: "a" }, "ok", [{ book: "a" }]],
  ["fills in the only linked scope", [[book("a")]], {}, "ok", [{ book: "a" }]],
  ["asks which of two scopes is meant", [[book("a")], [book("b")]], {}, "invalid", []],
  [
    "refuses a scope that only reads under a link that writes",
    [[undefined], [book("a"), "read"]],
    { book: "a" },
    "refused",
    [],
  ],
  [
    "asks a person for the scope that needs it",
    [[book("a")], [book("b"), "approve"]],
    { book: "b" },
    "asked",
    [],
  ],
  ["asks nobody about a foreign scope", [[book("a"), "approve"]], { book: "b" }, "refused", []],
])("the pipeline %s before the handler", async (_what, links, given, outcome, handled) => {
  expect(await callForgetful(links, BOOK, given)).toMatchObject({ outcome, handled });
});

it("checks a service's default scope like any other", async () => {
  const links = [[undefined], [book("main"), "read"]];
  expect(await callForgetful(links, BOOK, {}, () => "main")).toMatchObject({
    outcome: "invalid",
    handled: [],
  });
  expect((await callForgetful(links, BOOK, {}, () => "spare")).handled).toEqual([
    { book: "spare" },
  ]);
});

it("checks an encoded name by what it decodes to", async () => {
  const inputs = {
    key: { type: "string", scope: { kind: "keys", encoding: "as" } },
    as: { type: "string" },
  };
  const call = (key) =>
    callForgetful([[{ kind: "keys", name: "cart", prefix: true }]], inputs, { key, as: "base64" });
  expect((await call(btoa("cart:1"))).outcome).toBe("ok");
  expect((await call("cart")).outcome).toBe("refused");
});

it("checks a nested scope together with the one around it", async () => {
  const inputs = {
    page: { type: "string", scope: { kind: "page", within: "book" } },
    book: { type: "string" },
  };
  const call = (given) =>
    callForgetful([[{ kind: "page", name: "p", within: book("a") }]], inputs, given);
  expect((await call({ page: "p", book: "a" })).outcome).toBe("ok");
  expect((await call({ page: "p", book: "b" })).outcome).toBe("refused");
  expect((await call({ page: "p" })).outcome).toBe("invalid");
});

it("shows clients no scope mark", async () => {
  expect((await callForgetful([[book("a")]], BOOK, {})).listed).toEqual({
    book: { type: "string" },
  });
});

async function diagnosticsOf(to, fields, manifest = {}) {
  const { root } = createRepo({
    "templates/services/notes/service.yaml": {
      ...{ title: "Notes", prefix: "notes_", category: "app", protocol: "http", port: 80 },
      sub_components: { book: { description: "One notebook." } },
      ...manifest,
    },
    "templates/services/notes/tools.ts": `import { defineService, defineTool } from "gen-stack/runtime";
      const notes = defineService({ connect: () => ({}) });
      export const put = defineTool(notes, { name: "notes_put", title: "Put", description: "Puts a note.",
        access: "write", destructive: true, idempotent: false, ${fields}, handler: async () => ({}) });`,
    "stacks/s.yaml": {
      components: { n: { type: "notes", sub_components: { a: { type: "book" } } } },
      links: fromMcp({ to, access: "write" }),
    },
  });
  const { diagnostics } = await validate({ root });
  return diagnostics.map(({ severity, message, fix }) => `${severity}: ${message} ${fix}`);
}

const MARKED = 'input: { book: { type: "string", scope: "book" } }';

it("warns of an own tool with no declared scope only where a link confines it", async () => {
  expect(await diagnosticsOf("n/a", "input: {}")).toEqual([
    expect.stringMatching(/^warning: .*notes_put within n\/a/),
  ]);
  expect(await diagnosticsOf("n", "input: {}")).toEqual([]);
  expect(await diagnosticsOf("n/a", MARKED)).toEqual([]);
  expect(await diagnosticsOf("n/a", 'input: {}, unscoped: "The handler checks."')).toEqual([]);
});

it.each([
  [MARKED.replace('"book"', '"bok"'), {}, /names a "bok".*book/],
  [MARKED.replace('"book"', '{ kind: "book", optional: true }'), {}, /a write could name no scope/],
  [MARKED, { category: "databse" }, /Unknown category "databse".*database/],
  [
    MARKED,
    { steps: [{ stage: "logs", tool: "putt", purpose: "look." }] },
    /no tool notes_putt.*put/,
  ],
])("names the misspelling in %s with %j", async (fields, manifest, expected) => {
  const [first] = await diagnosticsOf("n/a", fields, manifest);
  expect(first).toMatch(/^error/);
  expect(first).toMatch(expected);
});
