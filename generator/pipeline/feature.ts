import type { Finding, Risk } from "../access/diff/change.ts";
import type { Schemas, ValuesOf } from "../foundation/yaml/schema.ts";
import type { Builtin } from "./catalog/types.ts";
import type { Contribution } from "./plan/contribution.ts";
import type { PlannedService } from "./plan/types.ts";
import type { Component, Stack } from "./stack/stack.ts";

/**
 * Something that a server can have besides its services, such as scheduled tasks. All that the
 * generator knows of one is behind this interface, in its folder under `generator/features/`.
 */
export interface Feature<Attributes extends Schemas = Schemas, Keys extends Schemas = Schemas> {
  /** The feature's keys under `components.mcp.attributes`. */
  attributes?: Attributes;
  /** The feature's keys on components other than `mcp`. */
  componentKeys?: Keys;
  /** The `componentKeys` that may also be written under the component's `attributes`. */
  alsoAttributes?: string[];
  /** The attribute schemas of the feature's sub-components of `mcp`, by sub-component type. */
  parts?: Schemas;
  /** The feature's own tools, which `mcp` links to as it does to a component. */
  builtin?: Builtin;
  /** The names that a policy rule can use to forbid parts of this feature. */
  forbids?: string[];
  /** The feature's fields in `access.json`. */
  access?: Record<string, AccessField>;
  /** The reviewed checks in an `access.json`, each named `<component>/<check>`, for the graph. */
  checksIn?(access: Record<string, unknown>): { name: string }[];
  /**
   * Variables that stop the feature's background work when gen-stack starts a server only to query
   * it.
   */
  quietVariables?: Record<string, string>;
  /**
   * Reports the feature's errors in a stack, and returns what the feature adds to the server.
   * Undefined if the stack does not use the feature.
   */
  plan(context: FeatureContext<Attributes, Keys>): Contribution | undefined;
}

export interface FeatureContext<
  Attributes extends Schemas = Schemas,
  Keys extends Schemas = Schemas,
> {
  stack: Stack;
  /** The linked services, with the tools that their links grant. */
  services: PlannedService[];
  attributes: ValuesOf<Attributes>;
  keysOf(component: Component): ValuesOf<Keys>;
}

export interface AccessField<Value = unknown> {
  /** What the field holds in a stack that does not use the feature. */
  unused: Value;
  /** Describes a change to the field. A change that yields no finding counts as widening. */
  compare(before: Value, after: Value): Finding[];
  risk?: Risk;
}

/** Gives `plan` the types of the feature's own schemas. */
export function defineFeature<Attributes extends Schemas, Keys extends Schemas>(
  feature: Feature<Attributes, Keys>,
): Feature {
  return feature;
}

export function accessField<Value>(
  unused: Value,
  compare: AccessField<Value>["compare"],
  risk?: Risk,
): AccessField {
  return { unused, compare, risk };
}
