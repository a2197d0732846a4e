import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { parse } from "yaml";

export function readContract(name) {
  const text = readFileSync(join(process.env.GEN_STACK_TEST_DATA, "contracts", name), "utf8");
  return name.endsWith(".json") ? JSON.parse(text) : parse(text);
}

/** How a value breaks a schema. With `closed`, a field that the schema does not name does too. */
export function faultsIn(value, schema, { closed = false } = {}) {
  const close = (_key, part) => {
    const open = part?.type === "object" && part.properties && !("additionalProperties" in part);
    return closed && open ? { ...part, additionalProperties: false } : part;
  };
  const ajv = new Ajv({
    strict: false,
    allErrors: true,
    validateFormats: false,
    validateSchema: false,
  });
  const validate = ajv.compile(JSON.parse(JSON.stringify(schema), close));
  return validate(value) ? [] : validate.errors;
}
