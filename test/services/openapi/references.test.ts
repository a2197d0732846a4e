import { readFileSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { validate } from "../../../generator/index.ts";
import { createRepo } from "../../support/repo.ts";
import { plan } from "../../support/stacks.ts";
import { documentOf, read, STRING, stackOf, withBody } from "./support.ts";

const TAG = { name: "tag", in: "query", required: true, schema: STRING };
const BY_TAG = { operationId: "deleteByTag", parameters: [TAG] };

function derived(repo) {
  const { plan: planned, diagnostics } = plan(stackOf({}), repo.root);
  return {
    tools: planned.services.flatMap(({ tools }) => tools.map(({ declaration }) => declaration)),
    messages: diagnostics.map(({ message }) => message),
  };
}
const repoOf = (document, files) => createRepo({ "api.json": JSON.stringify(document), ...files });

/** Moves each list or object that `cuts` picks into a file of its own, in nested folders. */
function split(document, cuts) {
  const files = {};
  let at = 0;
  function cut(value, depth) {
    if (typeof value !== "object" || value === null) return value;
    if (value.$ref) return { ...value, $ref: `${"../".repeat(depth)}api.json${value.$ref}` };
    at += 1;
    const name = cuts[at % cuts.length] ? `${"d/".repeat(depth + 1)}part ${at}.yaml` : undefined;
    const inner = (item) => cut(item, name ? depth + 1 : depth);
    const copy = Array.isArray(value)
      ? value.map(inner)
      : Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)]));
    if (!name) return copy;
    files[name] = { held: copy };
    return { $ref: `d/part%20${name.match(/\d+/)[0]}.yaml#/held` };
  }
  const top = Object.entries(document).map(([key, value]) => [key, cut(value, 0)]);
  return repoOf(Object.fromEntries(top), files);
}

it("gives the same tools wherever a document is split into files", () => {
  const document = parse(readFileSync(new URL("example.yaml", import.meta.url), "utf8"));
  document.servers = [{ url: "/{v}", variables: { v: { default: "v2" } } }];
  document.security = [{ key: [] }];
  document.components.securitySchemes = { key: { type: "apiKey", in: "query", name: "key" } };
  document.paths["/droplets"] = {
    parameters: [{ name: "key", in: "query", schema: STRING }],
    delete: BY_TAG,
    put: withBody({ allOf: [{ properties: { a: { enum: ["x"] } }, required: ["a"] }] }),
  };
  const whole = derived(repoOf(document));
  expect([whole.tools.length, whole.messages]).toEqual([5, []]);
  const property = fc.property(fc.array(fc.boolean(), { minLength: 1 }), (cuts) => {
    expect(derived(split(document, cuts))).toEqual(whole);
  });
  fc.assert(property, { seed: 1, numRuns: 15, examples: [[[true]]] });
});

it("reads hundreds of files that share a recursive schema", () => {
  const ids = Array.from({ length: 120 }, (_, at) => at);
  const files = ids.flatMap((at) => [
    [`paths/${at}.yaml`, { post: { $ref: `../operations/${at}.yaml` } }],
    [`operations/${at}.yaml`, withBody({ $ref: "../tree.yaml" })],
  ]);
  const paths = Object.fromEntries(ids.map((at) => [`/p${at}`, { $ref: `paths/${at}.yaml` }]));
  const tree = { properties: { parent: { $ref: "#" } } };
  const repo = repoOf(documentOf(paths), { ...Object.fromEntries(files), "tree.yaml": tree });
  const { tools, messages } = derived(repo);
  expect([tools.length, messages]).toEqual([120, []]);
  expect(tools[0].input.body.properties.parent.description).toContain("Another tree.yaml");
});

it("takes no part of a document under stacks/ for a stack", async () => {
  const { root } = createRepo({
    "stacks/s.yaml": stackOf({ spec: "api/main.yaml" }),
    "stacks/api/main.yaml": documentOf({ "/a": { $ref: "./paths/a.yaml" } }),
    "stacks/api/paths/a.yaml": { delete: { $ref: "../by%20tag.yml#/it" } },
    "stacks/api/by tag.yml": { it: BY_TAG },
  });
  expect(await validate({ root })).toMatchObject({ ok: true, stacks: ["s"], diagnostics: [] });
});

describe("a reference that may not be followed", () => {
  const outside = createRepo({ "op.yaml": BY_TAG });
  const repo = createRepo({
    ".git/op.yaml": BY_TAG,
    ".git/info/exclude": "mine.yaml\n",
    ".gitignore": "secret*\nbuild/\n",
    "sub/.gitignore": "*.yaml\n!secret-shown.yaml\n",
    "build/.gitignore": "!op.yaml\n",
    ...Object.fromEntries(
      ["mine", "secret", "build/op", "sub/op", "sub/secret-shown"].map((name) => [
        `${name}.yaml`,
        BY_TAG,
      ]),
    ),
    "broken.yaml": "a: [\n",
    "loop.yaml": { $ref: "loop.yaml" },
    "text.yaml": "words",
    "empty.yaml": "",
    "wrapped.yaml": { delete: BY_TAG },
  });
  symlinkSync(outside.path("op.yaml"), repo.path("out.yaml"));
  symlinkSync(".git", repo.path("inner"));
  symlinkSync("secret.yaml", repo.path("plain.yaml"));
  const referring = ($ref) => {
    repo.write("api.json", JSON.stringify(documentOf({ "/a": { get: {}, delete: { $ref } } })));
    return derived(repo);
  };

  it.each([
    ["http://127.0.0.1:1/op.yaml", "is a URL"],
    ["file:op.yaml", "is a URL"],
    ["/op.yaml", "absolute path"],
    ["out.yaml", "outside the repository"],
    [".git/op.yaml", "outside the repository"],
    ["inner/op.yaml", "outside the repository"],
    ["%2Egit/op.yaml", "outside the repository"],
    ["secret.yaml", "git ignores"],
    ["plain.yaml", "git ignores"],
    ["mine.yaml", "git ignores"],
    ["build/op.yaml", "git ignores"],
    ["sub/op.yaml", "git ignores"],
    ["missing.yaml", "names no file"],
    ["nul%00.yaml", "names no file"],
    ["sub", "This is a folder"],
    ["broken.yaml", "cannot be read (broken.yaml:"],
    ["loop.yaml", "circle"],
    ["text.yaml", "is not an object"],
    ["empty.yaml", "points at nothing"],
    ["wrapped.yaml", "points at no operation"],
  ])("such as %s leaves its operation without a tool", (reference, reason) => {
    const { tools, messages } = referring(reference);
    expect(tools.map(({ name }) => name)).toEqual(["api_get_a"]);
    expect(messages).toEqual([expect.stringContaining(reason)]);
  });

  it("is not one that a nearer ignore file brings back", () => {
    expect(referring("sub/secret-shown.yaml").tools.at(-1).required).toEqual(["tag"]);
  });

  it("does not let another operation spell the path that it hides", () => {
    const paths = { "/users/{name}": { get: {} }, "/users/admin": { $ref: "missing.yaml" } };
    expect(read(documentOf(paths)).tools[0].definition.except).toEqual(["/users/admin"]);
  });

  it("fails the document if it may hide where the key goes", () => {
    const components = { securitySchemes: { key: { $ref: "missing.yaml" } } };
    const { tools, errors } = read(documentOf({ "/a": { get: {} } }, { components }));
    expect([tools, errors]).toEqual([[], [expect.stringContaining("names no file")]]);
  });

  it("keeps the tool, with a warning, if it only describes the reply", () => {
    const get = { description: { $ref: "a.md" }, responses: { 200: { $ref: "missing.yaml" } } };
    const { tools, warnings } = read(documentOf({ "/a": { get } }));
    expect([tools.length, warnings]).toEqual([1, [expect.stringContaining("names no file")]]);
  });
});

describe("keywords behind allOf", () => {
  const behind = (schema) => ({ allOf: [{ allOf: [{ $ref: "#/x" }] }], ...schema });
  const toolOf = (item, x) => read(documentOf({ "/a": item }, { x })).tools[0];

  it("drop a read-only field", () => {
    const post = withBody({ properties: { id: behind(), name: STRING }, required: ["id"] });
    expect(toolOf({ post }, { type: "string", readOnly: true }).input.body).toEqual({
      type: "object",
      properties: { name: STRING },
    });
  });

  it("make a reply a list to page through", () => {
    const responses = { 200: { content: { "application/json": { schema: behind() } } } };
    expect(toolOf({ get: { responses } }, { type: "array" }).definition.paged).toBe(true);
  });

  it("make a body of any type a file", () => {
    const tool = toolOf({ post: withBody(behind(), "*/*") }, { type: "string", format: "binary" });
    expect(tool.definition.body.kind).toBe("file");
  });

  it("add to a list's items", () => {
    const post = withBody(behind({ items: { required: ["a"] } }));
    const list = { type: "array", items: { properties: { a: STRING } } };
    expect(toolOf({ post }, list).input.body.items).toEqual({
      type: "object",
      properties: { a: STRING },
      required: ["a"],
    });
  });
});
