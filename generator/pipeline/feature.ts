import type { Finding } from "../access/diff/change.ts";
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
  /** Its keys under `components.mcp.attributes`. */
  attributes?: Attributes;
  /** Its keys on any other component. */
  componentKeys?: Keys;
  /** Those of `componentKeys` that may also stand among the component's attributes. */
  alsoAttributes?: string[];
  /** By type, the attributes of the sub-components of `mcp` that it reads. */
  parts?: Schemas;
  /** Tools of its own, which `mcp` links to as it does to a component. */
  builtin?: Builtin;
  /** What a policy rule can forbid of it. */
  forbids?: string[];
  /** Its fields of `access.json`. */
  access?: Record<string, AccessField>;
  /** The reviewed checks in an `access.json`, each named `<component>/<check>`, for the graph. */
  checksIn?(access: Record<string, unknown>): { name: string }[];
  /** Variables that keep it quiet in a server that gen-stack starts only to ask it something. */
  quietVariables?: Record<string, string>;
  /** Reports its faults in a stack, and says what it adds. Undefined if the stack does not use it. */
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
  /** Whatever it leaves without a finding counts as widening. */
  compare(before: Value, after: Value): Finding[];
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
): AccessField {
  return { unused, compare };
}
