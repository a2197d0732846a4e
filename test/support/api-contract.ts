import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";

export function readContract(name) {
  const folder = process.env.GEN_STACK_TEST_DATA;
  if (!folder) throw new Error("Set GEN_STACK_TEST_DATA to the folder that holds contracts/.");
  return readFileSync(join(folder, "contracts", name), "utf8");
}

/**
 * Holds requests and replies against a Swagger 2 or OpenAPI 3 document. It is stricter than the
 * document: a parameter or a field that is not declared is a fault.
 */
export function apiContract(document) {
  const ajv = new Ajv({ strict: false, validateFormats: false, allErrors: true });
  const { definitions, components } = document;
  ajv.addSchema(closed({ definitions, components }, document), "api");
  const follow = (node) => (node?.$ref ? at(document, node.$ref) : node);

  function faultsOf(schema, value) {
    const rooted = JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"api#/'));
    const validate = rooted.$ref ? ajv.getSchema(rooted.$ref) : ajv.compile(rooted);
    if (validate(value)) return [];
    return validate.errors.map((e) => `${e.instancePath} ${e.message} ${JSON.stringify(e.params)}`);
  }

  function operationOf({ method, path }) {
    const templates = Object.keys(document.paths).filter((template) => {
      const pattern = template.replace("{subresource}", ".+").replace(/\{[^}]+\}/g, "[^/]+");
      return new RegExp(`^${document.basePath ?? ""}${pattern}$`).test(path);
    });
    const verb = method.toLowerCase();
    const item = templates.map((template) => document.paths[template]).find((each) => each[verb]);
    const operation = item?.[verb];
    const parameters = [...(item?.parameters ?? []), ...(operation?.parameters ?? [])].map(follow);
    return operation && { ...operation, parameters };
  }

  function queryFaults({ parameters }, query) {
    return [...query].flatMap(([name, text]) => {
      const declared = parameters.find((each) => each.in === "query" && each.name === name);
      if (!declared) return [`unknown parameter ${name}`];
      const { type, enum: values } = declared.items ?? declared.schema ?? declared;
      return faultsOf({ type, enum: values }, type === "string" ? text : JSON.parse(text));
    });
  }

  function bodyFaults({ parameters, requestBody }, { json, headers }) {
    if (json === undefined) return [];
    const type = headers["content-type"];
    const declared = requestBody?.content[type] ?? parameters.find((each) => each.in === "body");
    if (!declared) return [`takes no ${type}`];
    // Kubernetes declares every patch as an object, though a JSON Patch is a list.
    return type === "application/json-patch+json" ? [] : faultsOf(declared.schema, json);
  }

  function replyFaults({ responses }, { status, reply }) {
    if (status !== 200 || ArrayBuffer.isView(reply)) return [];
    const response = follow(responses[200]);
    return faultsOf(response.schema ?? response.content["application/json"].schema, reply);
  }

  return {
    faultsOf,
    covers: (exchange) => operationOf(exchange) !== undefined,
    faults(exchange) {
      const operation = operationOf(exchange);
      return [
        ...queryFaults(operation, exchange.query),
        ...bodyFaults(operation, exchange),
        ...replyFaults(operation, exchange),
      ].map((fault) => `${exchange.method} ${exchange.path}: ${fault}`);
    },
  };
}

function at(document, pointer) {
  const keys = pointer.split("/").slice(1);
  return keys.reduce((node, key) => node[key], document);
}

/** Forbids undeclared fields. An object that extends another gets that one's fields first. */
function closed(node, document) {
  if (Array.isArray(node)) return node.map((item) => closed(item, document));
  if (typeof node !== "object" || node === null) return node;
  const { allOf, ...own } = node;
  const isObject = node.type === "object" && node.properties;
  const inherited = isObject ? (allOf ?? []).map(({ $ref }) => at(document, $ref).properties) : [];
  const whole = isObject
    ? {
        additionalProperties: false,
        ...own,
        properties: Object.assign({}, ...inherited, node.properties),
      }
    : node;
  return Object.fromEntries(
    Object.entries(whole).map(([key, value]) => [key, closed(value, document)]),
  );
}
