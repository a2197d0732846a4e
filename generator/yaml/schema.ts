import type { Json } from "../../templates/runtime/define/schema.ts";

type Kind = "string" | "integer" | "number" | "boolean" | "array" | "object";

/** JSON Schema for the files that users write. Editors get the same schemas. */
export interface FileSchema {
  type?: Kind | Kind[];
  description?: string;
  /** Completes "… must be" in an error. */
  expected?: string;
  default?: Json;
  enum?: (string | number | boolean)[];
  pattern?: string;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  items?: FileSchema;
  properties?: Record<string, FileSchema>;
  required?: string[];
  additionalProperties?: boolean | FileSchema;
  propertyNames?: FileSchema;
}

export function object(
  description: string,
  properties: Record<string, FileSchema>,
  required?: string[],
): FileSchema {
  const schema = { description, properties, additionalProperties: false };
  return { type: "object", ...schema, ...(required && { required }) };
}

export function mapOf(
  description: string,
  values: FileSchema | true,
  names?: FileSchema,
): FileSchema {
  const schema = { description, additionalProperties: values };
  return { type: "object", ...schema, ...(names && { propertyNames: names }) };
}

export function listOf(description: string, items: FileSchema): FileSchema {
  return { type: "array", description, items };
}

export function text(description: string, rules: FileSchema = {}): FileSchema {
  return { type: "string", description, minLength: 1, ...rules };
}

export function flag(description: string): FileSchema {
  return { type: "boolean", description };
}

export function whole(description: string, minimum: number, maximum: number): FileSchema {
  const expected = `a whole number from ${minimum} to ${maximum}`;
  return { type: "integer", description, minimum, maximum, expected };
}

export const VERSION: FileSchema = {
  type: "integer",
  description: "The version of this file's format.",
  enum: [1],
  expected: "1, the only format that this gen-stack reads; a higher one needs a newer gen-stack",
};
