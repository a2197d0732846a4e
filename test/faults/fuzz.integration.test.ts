import { runInNewContext } from "node:vm";
import fc from "fast-check";
import { expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { POLICY_SCHEMA, readPolicy } from "../../generator/access/policy/file.ts";
import { hasErrors } from "../../generator/foundation/diagnostics/diagnostic.ts";
import { Source } from "../../generator/foundation/yaml/source.ts";
import { curatedCatalog } from "../../generator/pipeline/catalog/catalog.ts";
import { planStack } from "../../generator/pipeline/plan/plan.ts";
import { renderStacks } from "../../generator/pipeline/render/render.ts";
import { SERVER_SCHEMA, STACK_SCHEMA } from "../../generator/pipeline/stack/full-schema.ts";
import { finishStacks, readDraft } from "../../generator/pipeline/stack/read.ts";
import { damaged } from "../support/fuzz.ts";
import { createRepo } from "../support/repo.ts";
import { API_DOCUMENT, FILES } from "./full-stack.ts";

const ODD_TEXT = [
  ...[
    "",
    " ",
    "a b",
    "a\nb: c",
    "\0",
    "\u2028",
    "\ud800",
    "é😀",
    "0",
    "-1",
    "all",
    "x".repeat(5000),
  ],
  ...["__proto__", "constructor", "toString", "*", "[", "(", "\\", "'\"`", "*/", "{{x}}", "{host"],
  ...["${", "${X}", "${X:-", "${X:-a b}", "$${X}", "${MCP_API_KEY}", "/", "a/", "a/b/c", "..", ":"],
  ...["http://", "http://[", "https://u:p@h", "h:99999", "::/0", `${"*a".repeat(40)}b`],
  ...["mcp", "stack_agent", "db", "db/orders", "s/db", "s/cache", "owner/cache", "app", "kafka"],
];
const ODD_VALUES = [
  undefined,
  null,
  true,
  0,
  -1,
  1.5,
  1e30,
  Number.NaN,
  [],
  {},
  [null],
  [[]],
  [{}],
];
const SCHEMAS = { stack: STACK_SCHEMA, owner: STACK_SCHEMA, policy: POLICY_SCHEMA };

const { root } = createRepo({ "stacks/api.yaml": API_DOCUMENT });
const TEXTS = Object.fromEntries(
  Object.entries(FILES).map(([name, content]) => [name, JSON.stringify(content)]),
);

/** As `generate` goes, but in memory. */
function readPlanRender(texts) {
  const catalog = curatedCatalog();
  const policy = new Source("gen-stack.yaml", texts.policy);
  const sources = ["stack", "owner"].map((name) => new Source(`stacks/${name}.yaml`, texts[name]));
  const drafts = sources.map((source) => readDraft(source, catalog));
  const stacks = finishStacks(root, drafts);
  const rules = readPolicy(policy, catalog);
  const plans = stacks.map((stack) => planStack(stack, rules));
  const diagnostics = [policy, ...sources].flatMap((source) => source.diagnostics);
  return { diagnostics, output: hasErrors(diagnostics) ? undefined : renderStacks(plans) };
}

/** Whether it rendered. The test's own time limit could not stop an endless loop; this one can. */
function survives(changed) {
  const run = () => readPlanRender({ ...TEXTS, ...changed });
  const { diagnostics, output } = runInNewContext("run()", { run }, { timeout: 20_000 });
  for (const { message, fix } of diagnostics) {
    expect(`${message} ${fix}`).not.toMatch(/\[object Object]|undefined$/);
  }
  for (const [path, text] of [...(output?.values() ?? [])].flatMap((files) => [...files])) {
    if (path.endsWith(".json")) JSON.parse(text);
    if (path.startsWith("deploy/") && path.endsWith(".yaml")) {
      for (const document of text.split(/^---$/m)) parse(document);
    }
  }
  return output !== undefined;
}

/** The path of every value, and of every key that the schema would allow beside one. */
function placesIn(value, schema, path) {
  if (typeof value !== "object") return [path];
  const known = path.slice(2).join() === "mcp,attributes" ? SERVER_SCHEMA : schema;
  const keys = new Set([...Object.keys(value), ...Object.keys(known?.properties ?? {})]);
  const below = [...keys].flatMap((key) => {
    const inner = known?.properties?.[key] ?? known?.items ?? known?.additionalProperties;
    return placesIn(value[key], inner, [...path, key]);
  });
  return [path, ...below];
}

function keysOf(schema) {
  if (typeof schema !== "object") return [];
  const { properties = {}, items, additionalProperties } = schema;
  const inner = [...Object.values(properties), items, additionalProperties];
  return [...Object.keys(properties), ...inner.flatMap(keysOf)];
}

const KEYS = [STACK_SCHEMA, SERVER_SCHEMA, POLICY_SCHEMA].flatMap(keysOf);
const PLACES = Object.entries(FILES)
  .flatMap(([name, content]) => placesIn(content, SCHEMAS[name], [name]))
  .filter((path) => path.length > 1);

const at = (files, path) => path.reduce((value, key) => value?.[key], files);

function edited([file, ...path], { value, from, rename }) {
  const content = structuredClone(FILES[file]);
  const [parent, key] = [at(content, path.slice(0, -1)), path.at(-1)];
  if (rename === undefined) parent[key] = from ? at(FILES, from) : value;
  else {
    Object.defineProperty(parent, rename, {
      value: parent[key],
      enumerable: true,
      configurable: true,
    });
    delete parent[key];
  }
  return { [file]: stringify(content) };
}

it("starts from valid files that reach every key of the schemas", () => {
  const { diagnostics } = readPlanRender(TEXTS);
  expect(diagnostics.filter(({ severity }) => severity === "error")).toEqual([]);
  const reached = new Set(PLACES.map((path) => path.at(-1)));
  expect(KEYS.filter((key) => !reached.has(key))).toEqual([]);
});

const odd = (values) => fc.noBias(fc.constantFrom(...values));
const NAMES = PLACES.filter((path) => !KEYS.includes(path.at(-1)) && !/^\d+$/.test(path.at(-1)));
const namesakesOf = (place) =>
  PLACES.filter((other) => other !== place && other.at(-1) === place.at(-1));
const SHARED = PLACES.filter((place) => at(FILES, place) && namesakesOf(place).length > 0);

it.each([
  ["any key gets odd text", PLACES, () => ({ value: odd(ODD_TEXT) })],
  ["any key gets a value of another type", PLACES, () => ({ value: odd(ODD_VALUES) })],
  ["any name is odd", NAMES, () => ({ rename: odd(ODD_TEXT) })],
  ["a key gets what it holds elsewhere", SHARED, (place) => ({ from: odd(namesakesOf(place)) })],
])("gives output or a diagnostic when %s", (_what, places, editFor) => {
  let refused = 0;
  for (const [seed, place] of places.entries()) {
    const property = fc.property(fc.constant(place), fc.record(editFor(place)), (path, edit) => {
      refused += Number(!survives(edited(path, edit)));
    });
    fc.assert(property, { seed, numRuns: 1, endOnFailure: true });
  }
  expect(refused).toBeGreaterThan(10);
});

it.each(["stack", "policy"])("gives output or a diagnostic for a damaged %s file", (file) => {
  let rendered = 0;
  const property = fc.property(damaged(stringify(FILES[file])), (text) => {
    rendered += Number(survives({ [file]: text }));
  });
  fc.assert(property, { seed: 9, numRuns: 100 });
  expect(rendered).toBeGreaterThan(0);
});
