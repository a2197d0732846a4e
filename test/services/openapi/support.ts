import { toolNames } from "../../../generator/pipeline/plan/derive.ts";
import { derive } from "../../../templates/services/openapi/derive.ts";
import { startStack } from "../../support/server.ts";
import { fromMcp } from "../../support/stacks.ts";

export const STRING = { type: "string" };

export function documentOf(paths, more = {}) {
  return { openapi: "3.1.0", info: { title: "Test", version: "1" }, paths, ...more };
}

export function withBody(schema, type = "application/json", encoding = undefined) {
  return { requestBody: { required: true, content: { [type]: { schema, encoding } } } };
}

export function stackOf(attributes, link = {}) {
  return {
    components: { api: { type: "openapi", attributes: { spec: "../api.json", ...attributes } } },
    links: fromMcp({ to: "api", access: "write", ...link }),
  };
}

export function startApi(document, attributes, { link, env } = {}) {
  return startStack(stackOf(attributes, link), env, { "api.json": JSON.stringify(document) });
}

/** The tools and diagnostics of a document, without a stack around it. */
export function read(document, attributes = {}) {
  const errors = [];
  const warnings = [];
  const tools = derive({
    component: "api",
    attributes,
    openFile: () => ({ name: "api.json", content: JSON.parse(JSON.stringify(document)) }),
    followFile: () => ({ reason: "names no file", fix: "" }),
    toolNames: (names) => toolNames("api", names),
    error: (_path, message) => errors.push(message),
    warn: (_path, message) => warnings.push(message),
  });
  return { tools, errors, warnings };
}
