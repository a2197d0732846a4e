import { isDeepStrictEqual } from "node:util";
import { describeScope, isRecord, type Json } from "../../../templates/runtime/for-generator.ts";
import { skipsVerification, usesTls } from "../../pipeline/stack/tls.ts";
import type { Reviewed } from "../model.ts";

/** What stands behind a name that is new in the diff. */
export interface Detail {
  stack: string;
  /** A component, a scope or a tool. */
  subject: string;
  text: string;
  /** A statement, as it was written. */
  code?: string;
}

/** The findings name a new component, scope or tool. This says what each one is. */
export function detailsOf(before: Reviewed, after: Reviewed): Omit<Detail, "stack">[] {
  const components = newIn(before.components, after.components, ({ name }) => name).map(
    ({ name, type, attributes, ...others }) => ({
      subject: name,
      text: `${type}, ${describeTls(attributes)}; ${listed({ ...attributes, ...others })}`,
    }),
  );
  const scopes = newIn(before.scopes, after.scopes, ({ scope }) => scope).map((scope) => ({
    subject: scope.scope,
    text: `the ${describeScope(scope)}`,
  }));
  const old = new Map(before.tools?.map(({ name, definition }) => [name, definition]));
  const tools = (after.tools ?? []).flatMap(({ name, writes, definition }) => {
    if (definition === undefined || isDeepStrictEqual(old.get(name), definition)) return [];
    return { subject: name, ...describeDefinition(definition, writes) };
  });
  return [...components, ...scopes, ...tools];
}

function describeTls(attributes: Record<string, Json>): string {
  if (skipsVerification(attributes)) return "with no check of its certificate";
  return usesTls(attributes) ? "with TLS" : "with no TLS for certain";
}

function newIn<Item>(before: Item[] = [], after: Item[] = [], key: (item: Item) => string): Item[] {
  const old = new Set(before.map(key));
  return after.filter((item) => !old.has(key(item)));
}

/** Shows the plain fields of a definition, which say what the tool sends. Its schemas are in `access.json`. */
function describeDefinition(definition: Json, writes: boolean): Pick<Detail, "text" | "code"> {
  const effect = writes ? "writes" : "reads";
  const { sql, method, path, params, ...others } = isRecord(definition)
    ? definition
    : { definition };
  const plain = Object.entries(others).filter(([, value]) => typeof value !== "object");
  const claims = (Array.isArray(params) ? params : []).flatMap((each) =>
    isRecord(each) && each.claim ? `${each.name} from the token's ${each.claim}` : [],
  );
  const request = method && path ? `${String(method).toUpperCase()} ${path}` : "";
  const text = [effect, request, listed(Object.fromEntries(plain)), ...claims]
    .filter(Boolean)
    .join("; ");
  return { text, ...(typeof sql === "string" && { code: sql }) };
}

function listed(fields: Record<string, unknown>): string {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(", ");
}
