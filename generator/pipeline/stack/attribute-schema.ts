import type { Json } from "../../../templates/runtime/for-generator.ts";
import { type FileSchema, listOf, mapOf, text } from "../../foundation/yaml/schema.ts";
import type { Attribute, SubComponentKind } from "../catalog/manifest.ts";
import type { ServiceTemplate } from "../catalog/types.ts";

const REFERENCE = "\\$\\{";

type AttributesSchema = FileSchema<Record<string, Json>>;

// Cached, because Ajv recompiles a schema for each new schema object.
const schemas = new WeakMap<object, AttributesSchema>();

export function attributesSchema({
  attributes,
}: Pick<ServiceTemplate, "attributes">): AttributesSchema {
  const entries = Object.entries(attributes);
  return remembered(attributes, () => ({
    type: "object",
    description: "Settings.",
    properties: Object.fromEntries(entries.map(([name, each]) => [name, schemaOf(name, each)])),
    additionalProperties: false,
  }));
}

/** A sub-component's schema: its name in the backend, plus any descriptive attributes. */
export function subAttributesSchema(kind: SubComponentKind): AttributesSchema {
  return remembered(kind, () => {
    const name = text("Its name in the backend.");
    const within = kind.within && {
      [kind.within.kind]: text(`The ${kind.within.kind} that holds it.`),
    };
    return {
      ...mapOf(kind.description, true),
      properties: { [kind.name_attribute ?? "name"]: name, ...within },
      ...(kind.name_attribute && { required: [kind.name_attribute] }),
    };
  });
}

function remembered(key: object, build: () => AttributesSchema): AttributesSchema {
  const schema = schemas.get(key) ?? build();
  schemas.set(key, schema);
  return schema;
}

function schemaOf(name: string, attribute: Attribute): FileSchema {
  const { type, description } = attribute;
  const base = {
    description,
    ...(attribute.default !== undefined && { default: attribute.default }),
  };
  if (type === "list") return listOf(description, text("An item."));
  if (type === "string")
    return text(description, { ...base, ...(attribute.enum && { enum: attribute.enum }) });

  // Whether a program may run is for a reviewer to see, so no variable decides it.
  if (type === "boolean" && attribute.runs_programs) {
    return { ...base, type, expected: "true or false, and not a variable" };
  }
  const orReference = { ...base, type: [type, "string" as const], pattern: REFERENCE };
  if (type === "boolean") return { ...orReference, expected: "true, false or a ${NAME}" };
  if (!name.endsWith("port"))
    return { ...orReference, minimum: 0, expected: "a whole number or a ${NAME}" };
  return {
    ...orReference,
    minimum: 1,
    maximum: 65_535,
    expected: "a port from 1 to 65535, or a ${NAME}",
  };
}
