import type { Json } from "../../../templates/runtime/for-generator.ts";

type Kind = "string" | "integer" | "number" | "boolean" | "array" | "object";

/** JSON Schema for the files that users write. Editors get the same schemas. */
export interface FileSchema<Value = unknown> {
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
  properties?: Schemas;
  required?: string[];
  additionalProperties?: boolean | FileSchema;
  propertyNames?: FileSchema;
  /** Never set. This field only carries the type of a value that has passed the schema. */
  valueType?: Value;
}

export type Schemas = Record<string, FileSchema>;

/** The type of a value that has passed a schema. */
export type ValueOf<Schema> = Schema extends FileSchema<infer Value> ? Value : never;

/** An object with any of these keys. */
export type ValuesOf<Properties> = { [Key in keyof Properties]?: ValueOf<Properties[Key]> };

/** Like `ValuesOf`, but each key that has a default is required. */
export type WithDefaults<Properties> = ValuesOf<Properties> & {
  [Key in keyof Properties as Properties[Key] extends { default: Json } ? Key : never]: ValueOf<
    Properties[Key]
  >;
};

export function object<
  Properties extends Schemas,
  const Required extends keyof Properties & string = never,
>(
  description: string,
  properties: Properties,
  required?: Required[],
): FileSchema<ValuesOf<Properties> & { [Key in NoInfer<Required>]: ValueOf<Properties[Key]> }> {
  const schema = { description, properties, additionalProperties: false };
  return { type: "object", ...schema, ...(required && { required }) };
}

/** With `true`, a value may be anything. */
export function mapOf<Value = Json>(
  description: string,
  values: FileSchema<Value> | true,
  names?: FileSchema,
): FileSchema<Record<string, Value>> {
  const schema = { description, additionalProperties: values };
  return { type: "object", ...schema, ...(names && { propertyNames: names }) };
}

export function listOf<Item>(description: string, items: FileSchema<Item>): FileSchema<Item[]> {
  return { type: "array", description, items };
}

export function text(description: string, rules: FileSchema<string> = {}): FileSchema<string> {
  return { type: "string", description, minLength: 1, ...rules };
}

export function oneOf<const Word extends string>(
  words: readonly Word[],
  description?: string,
): FileSchema<Word> {
  return { type: "string", enum: [...words], ...(description && { description }) };
}

export function flag(description: string): FileSchema<boolean> {
  return { type: "boolean", description };
}

export function whole(description: string, minimum: number, maximum: number): FileSchema<number> {
  const expected = `a whole number from ${minimum} to ${maximum}`;
  return { type: "integer", description, minimum, maximum, expected };
}

export function withDefault<Value extends Json>(
  schema: FileSchema<Value>,
  value: NoInfer<Value>,
): FileSchema<Value> & { default: Json } {
  return { ...schema, default: value };
}

/**
 * Adds keys to an object schema. The value's type is unchanged, since only the features read those
 * keys.
 */
export function extended<Value>(schema: FileSchema<Value>, properties: Schemas): FileSchema<Value> {
  return { ...schema, properties: { ...schema.properties, ...properties } };
}

export const VERSION: FileSchema<1> = {
  type: "integer",
  description: "The version of this file's format.",
  enum: [1],
  expected: "1, the only format that this gen-stack reads; a higher one needs a newer gen-stack",
};
