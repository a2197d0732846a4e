import type { DerivedTool, Schema } from "gen-stack/runtime";
import { excerpt, type Unsupported } from "../../schemas/document.ts";
import type { Document } from "../../schemas/references.ts";
import type { KeyPlace, Operation } from "./operation.ts";
import { readBody } from "./read-body.ts";
import { declaredParameters, readParameters } from "./read-parameters.ts";
import { readReplies } from "./read-replies.ts";
import { type Address, checkRoute, type Route, rivalsOf } from "./routes.ts";

const LONGEST_TITLE = 80;
const LONGEST_DESCRIPTION = 700;

const PAGING: Record<string, Schema> = {
  result_limit: { type: "integer", minimum: 1, rowLimit: true },
  result_offset: {
    type: "integer",
    minimum: 0,
    description: "next_offset from the previous page.",
  },
};

/** What all the operations of one component share. */
export interface Api {
  document: Document;
  addresses: Address[];
  base: string;
  /** Where keys go. Agents are never offered a parameter in such a place. */
  keys: KeyPlace[];
  keyFor(route: Route): KeyPlace | undefined;
}

/**
 * The operation's tool, the optional parameters that agents may not set, and why the description of
 * its replies could not be read, if it could not.
 */
export function readOperation(
  api: Api,
  route: Route,
  name: string,
): { tool: DerivedTool; withheld: string[]; unread?: Unsupported } {
  const { document, base } = api;
  const { method, path, item, operation } = route;
  checkRoute(document, route);
  const declared = declaredParameters(item, operation);
  const { offered, withheld } = readParameters(document, path, declared, api.keys);
  const body = readBody(document, operation, declared);
  const except = rivalsOf(document, route, api.addresses);
  const { unread, ...replies } = readReplies(document, operation, method);
  const apiKey = api.keyFor(route);
  const definition: Operation = {
    method,
    path,
    ...(base && { base }),
    ...(except.length > 0 && { except }),
    ...(offered.length > 0 && { parameters: offered.map(({ parameter }) => parameter) }),
    ...(body && { body: body.body }),
    ...(apiKey && { apiKey }),
    ...replies,
  };
  const all = [...offered, ...(body ? [{ ...body, name: "body" }] : [])];
  const input = Object.fromEntries(all.map((each) => [each.name, each.schema]));
  const tool = {
    name,
    ...wording(route),
    ...effectOf(method),
    input: { ...input, ...(definition.paged && PAGING) },
    required: all.filter((each) => each.required).map((each) => each.name),
    definition,
  };
  return { tool, withheld, unread };
}

function wording({ method, path, operation }: Route): { title: string; description: string } {
  const request = excerpt(`${method} ${path}`, LONGEST_DESCRIPTION);
  const texts = [operation.summary, operation.description].map((text) =>
    excerpt(text, LONGEST_DESCRIPTION).replace(/[^.!?…。]$/u, "$&."),
  );
  const sentences = [
    operation.deprecated === true && "Deprecated.",
    ...new Set(texts),
    `Sends ${request} and returns the reply.`,
  ];
  return {
    title: excerpt(operation.summary, LONGEST_TITLE) || excerpt(request, LONGEST_TITLE),
    description: sentences.filter(Boolean).join(" "),
  };
}

/** A document cannot say that a POST only adds, so every write counts as destructive. */
function effectOf(
  method: string,
): { access: "read" } | { access: "write"; destructive: boolean; idempotent: boolean } {
  if (method === "GET" || method === "HEAD") return { access: "read" };
  const idempotent = method !== "POST" && method !== "PATCH";
  return { access: "write", destructive: method !== "OPTIONS", idempotent };
}
