import { describe, expect, it } from "vitest";
import { toolNames } from "../../../generator/pipeline/plan/derive.ts";
import { documentOf, read, STRING, withBody } from "./support.ts";

const ref = (name) => ({ $ref: `#/components/schemas/${name}` });
const object = (properties, more) => ({ type: "object", properties, ...more });

function bodyOf(schema, schemas = {}) {
  const paths = { "/a": { post: withBody(schema) } };
  return read(documentOf(paths, { components: { schemas } })).tools[0].input.body;
}

describe("names", () => {
  it("keeps two long ids apart, whatever their order", () => {
    const ids = ["a", "b"].map((end) => `${"listEverything".repeat(6).slice(0, 79)}${end}`);
    const names = toolNames("api", ids);
    expect(new Set(names).size).toBe(2);
    for (const name of names) expect(name).toMatch(/^api_list_everything[a-z0-9_]{1,29}$/);
    expect(toolNames("api", ids.toReversed())).toEqual(names.toReversed());
  });

  it("never gives a tool the bare name of its component", () => {
    expect(toolNames("default", ["注文"])[0]).toMatch(/^default_[0-9a-f]{6}$/);
  });

  it("uses the method and path where an id is missing or shared", () => {
    const same = { get: { operationId: "list" } };
    const { tools } = read(documentOf({ "/pets/{id}": { get: {} }, "/a": same, "/b": same }));
    expect(tools.map(({ name }) => name)).toEqual([
      "api_get_pets_id",
      "api_list_get_a",
      "api_list_get_b",
    ]);
  });

  it("gives each argument a name of its own that clients take", () => {
    const names = ["id", "filter[a]", "$top", "body", "constructor"];
    const parameters = names.map((name) => ({ name, in: "query", schema: STRING }));
    const item = { parameters: [{ name: "id", in: "path" }], get: { parameters } };
    expect(Object.keys(read(documentOf({ "/{id}": item })).tools[0].input).join(" ")).toBe(
      "id query_id filter_a top query_body query_constructor",
    );
  });
});

it("makes GET and HEAD read, and the rest write", () => {
  const item = { get: {}, head: {}, post: {}, put: {}, patch: {}, delete: {}, options: {} };
  const readers = read(documentOf({ "/a": item })).tools.filter(({ access }) => access === "read");
  expect(readers.map(({ name }) => name)).toEqual(["api_get_a", "api_head_a"]);
});

it("lets an operation replace a parameter of its path", () => {
  const page = (type) => [{ name: "page", in: "query", schema: { type } }];
  const item = { parameters: page("string"), get: { parameters: page("integer") } };
  expect(read(documentOf({ "/a": item })).tools[0].input).toEqual({ page: { type: "integer" } });
});

describe("schemas", () => {
  const NULLABLE = { anyOf: [STRING, { type: "null" }] };

  it.each([
    ["a list of types", { type: ["string", "null"] }, NULLABLE],
    ["nullable", { type: "string", nullable: true }, NULLABLE],
    ["x-nullable", { type: "string", "x-nullable": true }, NULLABLE],
    ["oneOf", { oneOf: [STRING, { type: "null" }] }, NULLABLE],
    ["true", object({ a: true }), object({ a: {} })],
    ["an array without items", { type: "array" }, { type: "array", items: {} }],
    ["const", { const: "a" }, { type: "string", enum: ["a"] }],
    ["unquoted members", { type: "string", enum: [1, true] }, { ...STRING, enum: ["1", "true"] }],
    [
      "a pattern",
      { ...STRING, pattern: "(?P<a>x)" },
      { ...STRING, description: "Pattern: (?P<a>x)." },
    ],
    [
      "a tuple",
      { type: "array", prefixItems: [STRING, { type: "boolean" }] },
      { type: "array", items: { anyOf: [STRING, { type: "boolean" }] } },
    ],
    [
      "allOf",
      { allOf: [object({ a: STRING }, { required: ["a"] }), object({ b: STRING })] },
      object({ a: STRING, b: STRING }, { required: ["a"] }),
    ],
    [
      "a required field that is read-only",
      object({ id: { readOnly: true }, a: STRING }, { required: ["id"] }),
      object({ a: STRING }),
    ],
  ])("rewrites %s in a form that every client takes", (_, schema, expected) => {
    expect(bodyOf(schema)).toEqual(expected);
  });

  it("cuts a recursive reference, and says what goes there", () => {
    const Tree = object({ children: { type: "array", items: ref("Tree") } });
    expect(bodyOf(ref("Tree"), { Tree }).properties.children.items).toEqual({
      type: "object",
      description: "Another Tree, shaped like the one that holds it.",
    });
  });

  it("keeps the fields of subtypes that refer back to their parent", () => {
    const Pet = object({ kind: STRING }, { oneOf: [ref("Cat")] });
    const Cat = { allOf: [ref("Pet"), object({ lives: STRING })] };
    expect(bodyOf(ref("Pet"), { Pet, Cat }).anyOf).toEqual([
      object({ kind: STRING, lives: STRING }),
    ]);
  });

  it("lists only the outer fields of references that multiply", () => {
    const level = (at) =>
      object(Object.fromEntries([..."abcdefghij"].map((k) => [k, ref(at + 1)])));
    const schemas = [...Array.from({ length: 40 }, (_, at) => level(at)), STRING];
    const text = JSON.stringify(bodyOf(ref(0), schemas));
    expect(text).toContain("Its fields are not listed here.");
    expect(text.length).toBeLessThan(20_000);
  });
});

describe("diagnostics", () => {
  const header = (name, required) => ({ parameters: [{ name, in: "header", required }] });

  it.each([
    [withBody({ $ref: "pets.yaml#/Pet" }), '$ref "pets.yaml#/Pet" names no file'],
    [withBody({ $ref: "#Pet" }), "is not a path inside"],
    [{ $ref: null }, "is not text"],
    [{ requestBody: { $ref: null } }, "is not text"],
    [{ $ref: "#/openapi" }, "is not an object"],
    [{ parameters: { $ref: "#/info" } }, "are not a list"],
    [withBody(ref("Missing")), "points at nothing"],
    [withBody(object({ a: STRING }), "application/xml"), 'only be sent as "application/xml"'],
    [withBody({}, "multipart/mixed"), 'only be sent as "multipart/mixed"'],
    [{ parameters: [{ $ref: "#/paths/~1a/post/parameters/0" }] }, "leads round in a circle"],
    [{ parameters: [{ name: "a", in: "query", style: "matrix" }] }, 'the style "matrix"'],
    [{ servers: [{ url: "/elsewhere" }] }, "servers of its own"],
    [header("Host", true), "agents may not set"],
  ])("reports an operation that it cannot support, and keeps the rest (%#)", (post, reason) => {
    const { tools, warnings } = read(documentOf({ "/a": { get: {}, post } }));
    expect(tools.map(({ name }) => name)).toEqual(["api_get_a"]);
    expect(warnings).toEqual([expect.stringContaining(reason)]);
    expect(warnings[0]).toMatch(/^POST \/a gets no tool: /);
  });

  it.each(["/a/../admin", "/a?x=1", "/a#b", "a"])("makes no tool of the path %s", (path) => {
    const { tools, warnings } = read(documentOf({ [path]: { get: {} } }));
    expect([tools, warnings]).toEqual([[], [expect.stringContaining("its path must")]]);
  });

  it("withholds a header that would turn a read into a write", () => {
    const get = header("X-HTTP-Method-Override", false);
    const { tools, warnings } = read(documentOf({ "/a": { get } }));
    expect([tools[0].input, warnings]).toEqual([{}, [expect.stringContaining("offered without")]]);
  });

  it.each([
    [{ kind: "Service" }, {}, "not an OpenAPI document"],
    [{ openapi: "3.2.0" }, {}, 'OpenAPI "3.2.0" is not supported'],
    [documentOf({}), {}, "no operation"],
    [documentOf({ ...Array(3001).fill({ get: {} }) }), {}, "over 3000 operations"],
    [documentOf({ "/a": { get: {} } }), { api_key: "${KEY}" }, "where an API key goes"],
  ])("refuses a document that it cannot use (%#)", (document, attributes, message) => {
    expect(read(document, attributes).errors).toEqual([expect.stringContaining(message)]);
  });
});
