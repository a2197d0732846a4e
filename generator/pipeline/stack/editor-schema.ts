import type { FileSchema } from "../../foundation/yaml/schema.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { ComponentType } from "../catalog/types.ts";
import { attributesSchema, subAttributesSchema } from "./attribute-schema.ts";
import { COMPONENT_SCHEMA, SERVER_PARTS, SERVER_SCHEMA, STACK_SCHEMA } from "./full-schema.ts";
import { SERVER_TYPES } from "./server.ts";

export const SCHEMA_FILE = "stacks/stack.schema.json";

/** The stack's JSON Schema, with each type's attributes, for completion and hover text. */
export function editorSchema(catalog: Catalog): object {
  const { types } = catalog.index;
  const choices = [
    ...types.flatMap((type) => namesOf(type).map((name) => [name, type.title])),
    ...SERVER_TYPES.map((name) => [name, "The generated server"]),
  ];
  const component = {
    ...COMPONENT_SCHEMA,
    properties: {
      ...COMPONENT_SCHEMA.properties,
      type: {
        ...COMPONENT_SCHEMA.properties?.type,
        // Any other name stays valid, since a repository can add types of its own.
        anyOf: [
          ...choices.map(([name, description]) => ({ const: name, description })),
          { type: "string" },
        ],
      },
    },
    allOf: [serverRule(), ...types.flatMap(serviceRules)],
  };
  const components = { ...STACK_SCHEMA.properties?.components, additionalProperties: component };
  const schema = {
    $schema: "http://json-schema.org/draft-07/schema#",
    ...STACK_SCHEMA,
    properties: { ...STACK_SCHEMA.properties, components },
    patternProperties: { "^x-": { description: "A place for YAML anchors." } },
  };
  return JSON.parse(JSON.stringify(schema), (key, value) => {
    // A stack removes a key of its base with null.
    const isType = key === "type" && (typeof value === "string" || Array.isArray(value));
    if (isType) return [value, "null"].flat();
    // Editors do not know the `expected` keyword, so it is renamed to one that they do.
    if (typeof value?.expected !== "string") return value;
    const { expected, ...rest }: FileSchema = value;
    return { ...rest, patternErrorMessage: `It must be ${expected}.` };
  });
}

function namesOf({ name, aliases }: ComponentType): string[] {
  return [name, ...aliases];
}

function serverRule(): object {
  const parts = Object.entries(SERVER_PARTS);
  const part = {
    properties: { type: { enum: parts.map(([name]) => name) } },
    allOf: parts.map(([name, attributes]) => whenType([name], { attributes })),
  };
  const sub_components = { additionalProperties: part };
  return whenType(SERVER_TYPES, { attributes: SERVER_SCHEMA, sub_components });
}

function serviceRules(type: ComponentType): object[] {
  if (!type.service) return [];
  const kinds = Object.entries(type.service.subComponents);
  const subComponent = {
    properties: {
      type: { anyOf: kinds.map(([name, { description }]) => ({ const: name, description })) },
    },
    allOf: kinds.map(([name, kind]) => whenType([name], { attributes: subAttributesSchema(kind) })),
  };
  return [
    whenType(namesOf(type), {
      attributes: attributesSchema(type.service),
      sub_components: { additionalProperties: kinds.length > 0 && subComponent },
    }),
  ];
}

function whenType(names: string[], properties: object): object {
  const condition = { properties: { type: { enum: names } }, required: ["type"] };
  // biome-ignore lint/suspicious/noThenProperty: JSON Schema's keyword
  return { if: condition, then: { properties } };
}
