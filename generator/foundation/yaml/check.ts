import { Ajv, type ErrorObject } from "ajv";
import { isRecord, type Json } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../diagnostics/suggest.ts";
import { coerce } from "./coerce.ts";
import type { FileSchema } from "./schema.ts";
import type { Path, Source } from "./source.ts";
import { type Tree, toValue } from "./values.ts";

const ajv = new Ajv({
  allErrors: true,
  verbose: true,
  strict: false,
  meta: false,
  validateSchema: false,
  ownProperties: true,
  code: { optimize: false },
});

const KIND_NAMES: Record<string, string> = {
  string: "text",
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list, such as [a, b]",
  object: "a map of key: value entries",
};

/** The file's one document, checked against `schema`. */
export function checkDocument<Value>(source: Source, schema: FileSchema<Value>): Value | undefined {
  const tree = onlyDocument(source, source.documents);
  if (!tree) return undefined;
  source.documents.splice(0, source.documents.length, tree);
  return check<Value>(source, [], toValue(tree), schema);
}

/** The first of a file's documents that holds anything. Having none, or more, is reported. */
export function onlyDocument(source: Source, documents: Tree[]): Tree | undefined {
  const [first, ...others] = documents.filter(
    (tree) => tree.entries || tree.items || tree.scalar?.source,
  );
  if (!first && documents[0]) {
    source.errorAt(documents[0].offset, "The file is empty.", "Fill it in, or delete it.");
  }
  for (const { offset } of others) {
    source.errorAt(offset, "The file holds more than one document.", "Give each its own file.");
  }
  return first;
}

/**
 * Reports every way in which a value breaks its schema, and returns it without the broken parts,
 * so that later checks can go on. A broken list item leaves a hole, which keeps the others' paths.
 */
export function check<Value>(
  source: Source,
  path: Path,
  given: Json | undefined,
  schema: FileSchema<Value>,
): Value | undefined {
  const holder = { value: coerce(given ?? null, schema) };
  const validate = ajv.compile(schema);
  if (validate(holder.value)) return holder.value as Value;

  const broken = (validate.errors ?? []).flatMap((error) => {
    const steps = error.instancePath.split("/").slice(1).map(unescapePointer);
    const key = error.params.additionalProperty ?? error.propertyName;
    if (error.keyword === "propertyNames") return [];
    if (source.acceptsMoreErrors) report(source, [...path, ...steps], key, error);
    return [["value", ...steps, ...(key === undefined ? [] : [key])]];
  });
  for (const steps of broken) remove(holder, schema, steps);
  return holder.value as Value | undefined;
}

function report(source: Source, path: Path, key: string | undefined, error: ErrorObject): void {
  const schema = (error.parentSchema ?? {}) as FileSchema;
  const name = label(path);
  if (error.keyword === "additionalProperties" && key !== undefined) {
    // The key may be a misspelt secret, so its value is not shown.
    source.conceal([...path, key]);
    const fix = suggest(key, Object.keys(schema.properties ?? {}));
    source.error([...path, key], `Unknown key "${key}" in ${name}.`, fix, "key");
  } else if (key !== undefined) {
    source.error(
      [...path, key],
      `"${key}" is not a valid name.`,
      `Use ${expectation(schema)}.`,
      "key",
    );
  } else if (error.keyword === "required") {
    const missing: string = error.params.missingProperty;
    const purpose = schema.properties?.[missing]?.description ?? "";
    source.error(path, `${capital(name)} has no "${missing}".`, `Add it. ${purpose}`.trim(), "key");
  } else if (schema.enum && !schema.expected) {
    const fix = suggest(String(error.data), schema.enum.map(String));
    source.error(path, `${capital(name)} has an unknown value.`, fix);
  } else {
    const state = error.data === null || error.data === "" ? "is empty" : "is not valid";
    source.error(path, `${capital(name)} ${state}.`, `It must be ${expectation(schema, error)}.`);
  }
}

function expectation(schema: FileSchema, error?: ErrorObject): string {
  if (schema.expected) return schema.expected;
  if (error?.keyword === "maxLength") return `at most ${schema.maxLength} characters`;
  if (error?.keyword === "minItems") return "a list with at least one item";
  if (error?.keyword === "pattern") return `text that matches ${schema.pattern}`;
  return [schema.type ?? []]
    .flat()
    .map((kind) => KIND_NAMES[kind])
    .join(" or ");
}

function label(path: Path): string {
  if (path.length === 0) return "the file";
  return path
    .map((step) => (/^\d+$/.test(`${step}`) ? `[${step}]` : `.${step}`))
    .join("")
    .slice(1);
}

function capital(name: string): string {
  return name === "the file" ? "The file" : name;
}

/** Removes an invalid value, and each enclosing map that requires it. */
function remove(
  parent: unknown,
  schema: FileSchema | undefined,
  [step = "", ...rest]: string[],
): boolean {
  if (!isRecord(parent) && !Array.isArray(parent)) return false;
  const value: unknown = Reflect.get(parent, step);
  const [next = ""] = rest;
  const additional = schema?.additionalProperties;
  const inner =
    schema?.items ?? schema?.properties?.[next] ?? (additional === true ? {} : additional || {});
  const lost =
    rest.length === 0 || (remove(value, inner, rest) && schema?.required?.includes(next));
  return lost === true && Reflect.deleteProperty(parent, step);
}

function unescapePointer(step: string): string {
  return step.replaceAll("~1", "/").replaceAll("~0", "~");
}
