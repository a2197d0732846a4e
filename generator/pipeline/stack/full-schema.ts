import { FEATURES } from "../../features/index.ts";
import type { Schemas } from "../../foundation/yaml/schema.ts";
import { extended } from "../../foundation/yaml/schema.ts";
import type { Feature } from "../feature.ts";
import { CORE_COMPONENT_SCHEMA, CORE_STACK_SCHEMA } from "./schema.ts";
import { CORE_SERVER_SCHEMA } from "./server-schema.ts";

function fromFeatures(pick: (feature: Feature) => Schemas | undefined): Schemas {
  return Object.assign({}, ...FEATURES.map(pick));
}

export const COMPONENT_SCHEMA = extended(
  CORE_COMPONENT_SCHEMA,
  fromFeatures(({ componentKeys }) => componentKeys),
);

export const STACK_SCHEMA = extended(CORE_STACK_SCHEMA, {
  components: {
    ...CORE_STACK_SCHEMA.properties?.components,
    additionalProperties: COMPONENT_SCHEMA,
  },
});

export const SERVER_SCHEMA = extended(
  CORE_SERVER_SCHEMA,
  fromFeatures(({ attributes }) => attributes),
);

/** By type, the attributes of each kind of sub-component that `mcp` can have. */
export const SERVER_PARTS = fromFeatures(({ parts }) => parts);
