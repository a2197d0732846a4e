import type { Ajv, ErrorObject, ValidateFunction } from "ajv";
import { invalidInput } from "../define/errors.ts";
import type { ListedTool } from "../define/listing.ts";
import { isRecord } from "../define/schema.ts";

const DEEPEST_INPUT = 64;
const HALF_A_CHARACTER = /\p{Surrogate}/u;

const validators = new WeakMap<ListedTool, ValidateFunction>();
let ajv: Promise<Ajv> | undefined;

/** The arguments, checked against the schema that `tools/list` shows. */
export async function validateInput(
  tool: ListedTool,
  given: Record<string, unknown>,
): Promise<Record<string, unknown>> {
  checkValues(tool, given, "arguments", 0);
  const validate = validators.get(tool) ?? (await compile(tool));
  const input = numbersAsText(tool, given);
  if (validate(input)) return input;

  const problems = (validate.errors ?? []).filter((error) => !error.schemaPath.includes("/anyOf/"));
  const names = Object.keys(tool.inputSchema.properties).join(", ") || "no arguments";
  throw invalidInput(
    `Invalid arguments: ${problems.slice(0, 8).map(describe).join("; ")}.`,
    `Correct them and call again. ${tool.name} takes: ${names}.`,
  );
}

async function compile(tool: ListedTool): Promise<ValidateFunction> {
  ajv ??= import("ajv").then(
    (module) => new module.Ajv({ allErrors: true, strict: false, validateSchema: false }),
  );
  const validate = (await ajv).compile(tool.inputSchema);
  validators.set(tool, validate);
  return validate;
}

/** Models send Unix times and identifiers as numbers where the schema asks for text. */
function numbersAsText(tool: ListedTool, given: Record<string, unknown>): Record<string, unknown> {
  const input = { ...given };
  for (const [name, value] of Object.entries(given)) {
    const wantsText = tool.inputSchema.properties[name]?.type === "string";
    if (wantsText && typeof value === "number") input[name] = String(value);
  }
  return input;
}

/** Refuses a value that has changed already, or would on its way to the backend. */
function checkValues(tool: ListedTool, value: unknown, name: string, depth: number): void {
  // A large integer was rounded when the request was parsed.
  if (typeof value === "number" && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    // Where values carry their type, a string of digits would be a string, and match nothing.
    const typed = JSON.stringify(tool.inputSchema).includes("$numberLong");
    throw invalidInput(
      `A number in ${name} is too large to arrive exactly.`,
      typed ? 'Send it as {"$numberLong": "<digits>"}.' : "Send it as a string of digits.",
    );
  }
  if (typeof value === "string" && HALF_A_CHARACTER.test(value)) {
    throw invalidInput(
      `A text in ${name} holds half of a character, which UTF-8 cannot carry.`,
      "Send the whole character, with both of its \\u escapes.",
    );
  }
  if (!isRecord(value) && !Array.isArray(value)) return;
  if (depth > DEEPEST_INPUT) {
    throw invalidInput(`${name} nests more than ${DEEPEST_INPUT} deep.`, "Flatten it.");
  }
  for (const [key, item] of Object.entries(value)) {
    checkValues(tool, item, depth === 0 ? key : name, depth + 1);
  }
}

function describe({ instancePath, keyword, params, message }: ErrorObject): string {
  const path = instancePath.slice(1).replaceAll("/", ".");
  const inside = path ? `${path}.` : "";
  if (keyword === "required") return `${inside}${params.missingProperty} is required`;
  if (keyword === "additionalProperties") return `${inside}${params.additionalProperty} is unknown`;
  if (keyword === "enum") return `${path} must be one of ${params.allowedValues.join(", ")}`;
  if (keyword === "anyOf") return `${path} has none of the allowed types`;
  return `${path} ${message}`;
}
