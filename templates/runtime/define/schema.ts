/** Any value that JSON can hold. */
export type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

/** The part of JSON Schema that every MCP client accepts. */
export interface Schema {
  readonly type?: "string" | "integer" | "number" | "boolean" | "null" | "array" | "object";
  readonly description?: string;
  readonly enum?: readonly (string | number | boolean)[];
  readonly anyOf?: readonly Schema[];
  readonly items?: Schema;
  readonly properties?: Properties;
  readonly required?: readonly string[];
  readonly additionalProperties?: false | Schema;
  readonly minimum?: number;
  readonly maximum?: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly minItems?: number;
  readonly maxItems?: number;
  readonly pattern?: string;
  /** Marks the argument that takes its default and maximum from the stack's row limits. */
  readonly rowLimit?: true;
  /**
   * Marks the argument that names a sub-component, by its kind, such as `"database"`. The pipeline
   * refuses a name outside the links before the handler runs, and fills in one that was left out.
   */
  readonly scope?: string | ScopeMark;
}

/** The long form of `Schema.scope`. */
export interface ScopeMark {
  readonly kind: string;
  /**
   * For a nested kind, the enclosing kind. The argument that names the enclosing scope must have
   * the same name.
   */
  readonly within?: string;
  /** The name of the argument that is set to `base64` when the scope's name is sent encoded. */
  readonly encoding?: string;
  /** The argument only narrows the call. If it is left out, the handler must filter by `call.reach`. */
  readonly optional?: true;
}

export type Properties = { readonly [name: string]: Schema };

interface Scalars {
  string: string;
  integer: number;
  number: number;
  boolean: boolean;
  null: null;
}

type ValueOf<S> = S extends { enum: readonly (infer Member)[] }
  ? Member
  : S extends { anyOf: readonly (infer Option)[] }
    ? ValueOf<Option>
    : S extends { type: infer Name extends keyof Scalars }
      ? Scalars[Name]
      : S extends { type: "array"; items: infer Item }
        ? ValueOf<Item>[]
        : S extends { type: "object"; properties: infer P }
          ? InputOf<P, S extends { required: readonly (infer R)[] } ? R : never>
          : S extends { type: "object"; additionalProperties: infer Value extends Schema }
            ? Record<string, ValueOf<Value>>
            : S extends { type: "object" }
              ? Record<string, Json>
              : Json;

/** The arguments that a handler receives once they have passed validation against `P`. */
export type InputOf<P, Required> = {
  [Name in keyof P as Name extends Required | Filled<P> ? Name : never]: ValueOf<P[Name]>;
} & {
  [Name in keyof P as Name extends Required | Filled<P> ? never : Name]?: ValueOf<P[Name]>;
};

/** The arguments that the pipeline fills in when a caller leaves them out. */
type Filled<P> = { [Name in keyof P]: P[Name] extends { scope: string } ? Name : never }[keyof P];

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
