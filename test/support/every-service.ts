import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../generator/foundation/package-root.ts";
import { curatedCatalog } from "../../generator/pipeline/catalog/catalog.ts";

export const SERVICE_TYPES = curatedCatalog().index.types.filter((type) => type.service);

/** A valid component of the type at a loopback port, with the files that it names. */
export function exampleComponent({ name, service }, port) {
  const folder = join(PACKAGE_ROOT, "test/services", service.folder);
  const file = join(folder, "example.json");
  const own = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
  const login = {
    username: "agent",
    password: "${PLANTED}",
    access_key: "agent",
    secret_key: "${PLANTED}",
    ...(!service.attributes.password && { token: "${PLANTED}" }),
  };
  const attributes = {
    ...(service.protocol === "tcp"
      ? { host: "127.0.0.1", port }
      : { url: `http://127.0.0.1:${port}` }),
    ...Object.fromEntries(Object.entries(login).filter(([key]) => key in service.attributes)),
    ...own,
  };
  const named = Object.values(own).filter((value) => /\.(json|ya?ml)$/.test(value));
  const files = named.map((each) => [`stacks/${each}`, readFileSync(join(folder, each), "utf8")]);
  return { component: { type: name, attributes }, files: Object.fromEntries(files) };
}

const TEXTS = new Map(Object.entries({ sql: "select 1", kind: "pods" }));

/** A value that passes the schema, with only what is required. */
export function exampleInput(schema, name = "") {
  if (schema.enum) return schema.enum[0];
  if (schema.anyOf) return exampleInput(schema.anyOf[0], name);
  if (schema.type === "array") return [exampleInput(schema.items, name)];
  if (schema.type === "boolean") return false;
  if (schema.type === "integer" || schema.type === "number") return schema.minimum ?? 1;
  if (schema.type !== "object") return TEXTS.get(name) ?? "sample";
  if (name === "rows" && !schema.properties) return { sample: 1 };
  const required = schema.required ?? [];
  return Object.fromEntries(
    required.map((key) => [key, exampleInput(schema.properties[key], key)]),
  );
}

/** The least input that passes the schema, and that input with each other argument in turn. */
export function exampleInputs(schema) {
  const least = exampleInput(schema);
  const others = Object.entries(schema.properties).flatMap(([name, each]) => {
    const values = each.enum ?? [each.type === "boolean" || exampleInput(each, name)];
    return values.map((value) => ({ ...least, [name]: value }));
  });
  return [least, ...others];
}
