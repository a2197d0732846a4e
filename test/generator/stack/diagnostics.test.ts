import { describe, expect, it } from "vitest";
import { validate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { fromMcp, plan, shop } from "../../support/stacks.ts";

const db = (attributes) =>
  `components:\n  db:\n    type: postgres\n    attributes: ${attributes}\n`;
const linked = (link) => `components:\n  db: { type: postgres }\nlinks:\n  - ${link}\n`;

it("reports every problem at once, each with its place, its line and its fix", async () => {
  const repo = createRepo({
    "stacks/a.yaml": [
      "components:",
      "  db: { type: postgress }",
      "  cache: { type: valkey, atributes: {} }",
      "links:",
      "  - { from: mcp, to: cach }",
      "  - { from: mcp, to: cache, deny: [valkey_delet] }",
    ].join("\n"),
    "stacks/team/b.yml": "version: 2\n",
  });
  const { ok, diagnostics } = await validate({ root: repo.root });
  expect(ok).toBe(false);
  expect(diagnostics.map(({ file, line, column, fix }) => [file, line, column, fix])).toEqual([
    ["stacks/a.yaml", 2, 15, 'Did you mean "postgres"?'],
    ["stacks/a.yaml", 3, 26, 'Did you mean "attributes"?'],
    ["stacks/a.yaml", 5, 22, 'Did you mean "cache"?'],
    ["stacks/a.yaml", 6, 36, 'Did you mean "valkey_delete"?'],
    ["stacks/team/b.yml", 1, 10, expect.stringContaining("newer gen-stack")],
  ]);
  expect(diagnostics[0].source).toBe("  db: { type: postgress }");
});

it.each([
  ["an unquoted variable in braces", db("{ password: ${X} }"), /unquoted \$\{NAME\}.*in quotes/],
  ["a tab", "components:\n\tdb: { type: postgres }\n", /tab as indentation.*spaces/],
  ["a no-break space", "version:\u00a01\nname: a\n", /no-break.*spaces again/],
  ["a code fence", "```yaml\nname: a\n```\n", /Markdown code fence/],
  ["a duplicate key", "name: a\nname: b\n", /"name".*twice/],
  ["a merge conflict", "<<<<<<< HEAD\nname: a\n=======\nname: b\n>>>>>>> x\n", /merge conflict/],
  ["an empty file", "# nothing\n", /is empty/],
  ["two documents", "name: a\n---\nname: b\n", /more than one document/],
  ["a port out of range", db("{ port: 70000 }"), /port from 1 to 65535/],
  ["a host with a scheme", db('{ host: "tcp://db" }'), /Leave out the scheme/],
  ["a broken variable", db('{ host: "${DB HOST}" }'), /not a variable/],
  [
    "the server's own key",
    `${db('{ password: "${MCP_API_KEY}" }')}links: [{ from: mcp, to: db }]`,
    /own key/,
  ],
  ["an unknown access", linked("{ from: mcp, to: db, access: admin }"), /Use one of: read/],
  ["an undeclared part", linked("{ from: mcp, to: db/orders }"), /no sub-component "orders"/],
  ["a link the wrong way round", linked("{ from: db, to: mcp }"), /swap from and to/],
  ["two links to one target", JSON.stringify(shop("db", "db")), /two links from mcp to db/],
  ["a link to a type with no tools", JSON.stringify(shop("api")), /app, which has no tools/],
  [
    "a link that the categories forbid",
    JSON.stringify({ ...shop(), links: [{ from: "cache", to: "api" }] }),
    /no link of type valkey-app.*Did you mean from: api/,
  ],
  [
    "access on a link that only describes",
    JSON.stringify({ ...shop(), links: [{ from: "api", to: "db", access: "write" }] }),
    /Only a link from mcp takes access/,
  ],
  ["a-b beside a_b", "components: { a-b: { type: app }, a_b: { type: app } }", /would share/],
  ["DB beside db", "components: { DB: { type: app }, db: { type: app } }", /would share/],
])("names the cause and the fix for %s", (_what, text, expected) => {
  const [{ severity, message, fix }] = plan(text).diagnostics;
  expect(severity).toBe("error");
  expect(`${message} ${fix}`).toMatch(expected);
});

describe("a secret in the file", () => {
  it.each([
    db("{ password: hunter2-x }"),
    db('{ password: "${PW:-hunter2-x}" }'),
    db("{ pasword: hunter2-x }"),
    db("{ password: hunter2-x, port: nope }"),
    db("\n      password: 'hunter2-x"),
    'components: { m: { type: prometheus, attributes: { url: "http://u:hunter2-x@m" } } }',
    'components: { a: { type: app, attributes: { dsn: "postgres://u:hunter2-x@db/x" } } }',
    "components: { a: { type: app, attributes: { env: { API_TOKEN: hunter2-x } } } }",
  ])("is refused and never printed: %s", (text) => {
    const { diagnostics } = plan(text);
    expect(diagnostics[0].severity).toBe("error");
    expect(JSON.stringify(diagnostics)).not.toContain("hunter2");
  });
});

it("warns, naming both, when a linked and an unlinked component share a secret", () => {
  const attributes = { password: "${SHARED}" };
  const components = { a: { type: "postgres", attributes }, b: { type: "valkey", attributes } };
  expect(plan({ components, links: fromMcp("a") }).diagnostics).toMatchObject([
    { severity: "warning", message: expect.stringMatching(/SHARED is shared by a.* and b/) },
  ]);
});

it("refuses two stacks that would share a folder", async () => {
  const repo = createRepo({ "stacks/a.yaml": "name: Shop", "stacks/b.yaml": "name: shop" });
  const { diagnostics } = await validate({ root: repo.root });
  expect(diagnostics.map(({ file }) => file)).toEqual(["stacks/a.yaml", "stacks/b.yaml"]);
});
