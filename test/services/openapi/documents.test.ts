import { readFileSync, symlinkSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { TOOL_NAME, unportable } from "../../../generator/pipeline/catalog/portable.ts";
import { DEFAULT_LIMITS } from "../../../generator/pipeline/stack/server-schema.ts";
import { listTool } from "../../../templates/runtime/define/listing.ts";
import { validateInput } from "../../../templates/runtime/pipeline/validation.ts";
import { createRepo } from "../../support/repo.ts";
import { plan } from "../../support/stacks.ts";
import { read, stackOf } from "./support.ts";

const YAML = readFileSync(new URL("example.yaml", import.meta.url), "utf8");
const JSON_TEXT = JSON.stringify(parse(YAML), null, 2);
const repo = createRepo();

function planWith(content, spec = "../api") {
  repo.write("api", content);
  const { plan: planned, diagnostics } = plan(stackOf({ spec }), repo.root);
  return {
    tools: planned.services.flatMap(({ tools }) => tools.map(({ declaration }) => declaration)),
    messages: diagnostics.map(({ message }) => message),
  };
}

it.each([
  ["JSON", JSON_TEXT],
  ["JSON with a byte-order mark", `\uFEFF${JSON_TEXT}`],
  ["UTF-16", Buffer.from(`\uFEFF${YAML}`, "utf16le")],
  ["CRLF", YAML.replaceAll("\n", "\r\n")],
  ["a quoted bound", YAML.replace("minimum: 1", 'minimum: "1"')],
  ["full-width letters in an id", YAML.replace("listOrders", "ｌｉｓｔOrders")],
  ["an unquoted version", YAML.replace("3.0.3", "3.0")],
])("reads the same tools from %s", (_, content) => {
  const clean = planWith(YAML);
  expect(clean.tools).toHaveLength(3);
  expect(planWith(content)).toEqual(clean);
});

it.each([
  ["", "not an OpenAPI document"],
  ["openapi: 3.0.0\npaths:\n\t/a: {}", "api:3:1: YAML does not allow a tab"],
  [`${YAML}---\n${YAML}`, "several documents"],
  [`\`\`\`yaml\n${YAML}\`\`\``, "a Markdown code fence"],
  [`// Orders\n${JSON_TEXT}`, "a comment that JSON does not allow"],
  [JSON_TEXT.slice(0, 200), "api:"],
])("says what is wrong with a broken file (%#)", (content, message) => {
  expect(planWith(content).messages[0]).toContain(message);
});

it("reads no document from a URL or from outside the repository", () => {
  symlinkSync(createRepo({ "api.yaml": YAML }).path("api.yaml"), repo.path("link"));
  expect(planWith(YAML, "../link").messages).toEqual(["../link is outside the repository."]);
  expect(planWith(YAML, "http://127.0.0.1:1/api").messages[0]).toContain("There is no file");
});

const KEYWORDS = (
  "$ref allOf anyOf oneOf items prefixItems properties additionalProperties type enum const " +
  "required nullable format default minimum maxLength description schema content encoding style " +
  "in name parameters requestBody responses servers security consumes get __proto__ constructor"
).split(" ");
const WORDS = (
  "#/components/schemas/Order #/paths/~1orders #/paths/~1orders/get/parameters/0 #/ #/% array " +
  "object integer file null body formData path header /{a}/{b} multipart/form-data */* toString"
).split(" ");
const word = fc.constantFrom(...KEYWORDS, ...WORDS);
const { junk } = fc.letrec((tie) => ({
  junk: fc.oneof(
    { maxDepth: 3 },
    word,
    fc.jsonValue({ maxDepth: 0 }),
    fc.array(tie("junk"), { maxLength: 3 }),
    fc.dictionary(word, tie("junk"), { maxKeys: 4 }),
  ),
}));

function containersIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return [value, ...Object.values(value).flatMap(containersIn)];
}

it("gives usable tools or a diagnostic for any damaged document", async () => {
  const edit = fc.tuple(fc.nat(), fc.oneof(fc.nat(), word), junk);
  const versions = fc.constantFrom({}, { openapi: "3.1.0" }, { openapi: null, swagger: "2.0" });
  const property = fc.asyncProperty(versions, fc.array(edit), async (version, edits) => {
    const document = { ...JSON.parse(JSON_TEXT), ...version };
    for (const [where, key, value] of edits) {
      const all = containersIn(document);
      const target = all[where % all.length];
      const own = Object.keys(target);
      const name = typeof key === "string" ? key : (own[key % own.length] ?? "0");
      Object.defineProperty(target, name, {
        value: structuredClone(value),
        enumerable: true,
        configurable: true,
      });
    }
    const { tools, errors } = read(document);
    expect(tools.length + errors.length).toBeGreaterThan(0);
    for (const tool of tools) {
      const listed = listTool(tool, [], DEFAULT_LIMITS);
      expect([TOOL_NAME.test(tool.name), unportable(listed.inputSchema)]).toEqual([true, []]);
      const failure = await validateInput(listed, { unknown_argument: 1 }).catch((error) => error);
      expect(failure.outcome).toBe("invalid");
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

it("gives tools or a diagnostic for any damaged text", () => {
  const splice = fc.tuple(fc.nat(YAML.length), fc.nat(30), fc.string({ maxLength: 4 }));
  const texts = fc.constantFrom(YAML, JSON_TEXT);
  const property = fc.property(texts, fc.array(splice, { maxLength: 3 }), (text, splices) => {
    const cut = (all, [at, length, put]) => all.slice(0, at) + put + all.slice(at + length);
    const { tools, messages } = planWith(splices.reduce(cut, text));
    expect(tools.length + messages.length).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

it("ends on choices that double at each level, and on endless nesting", () => {
  const next = (at) => ({ $ref: `#/x/${at + 1}` });
  const x = [...Array.from({ length: 60 }, (_, at) => ({ anyOf: [next(at), next(at)] })), {}];
  const deep = `${'{"type":"array","items":'.repeat(20_000)}{}${"}".repeat(20_000)}`;
  for (const schema of ['{"$ref":"#/x/0"}', deep]) {
    const get = `{"parameters":[{"name":"a","in":"query","schema":${schema}}]}`;
    const text = `{"openapi":"3.1.0","x":${JSON.stringify(x)},"paths":{"/a":{"get":${get}}}}`;
    expect(planWith(text).messages.join()).toContain("too large to show");
  }
});
