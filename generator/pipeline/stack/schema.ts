import type { FileSchema, ValueOf } from "../../foundation/yaml/schema.ts";
import { flag, listOf, mapOf, object, text, VERSION } from "../../foundation/yaml/schema.ts";
import { LINK_OPTIONS } from "./link-options.ts";
import { NETWORK_KEYS } from "./network.ts";
import { QUERY_SCHEMA } from "./query-schema.ts";
import { ACCESS, HOST_NAME, IDENTIFIER, NAMESPACE, TOOL_PATTERN } from "./schema-parts.ts";

export const STACK_NAME = text("The stack's name. Default: the file's name.", {
  pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,47}$",
  expected: "at most 48 letters, digits, - and _, starting with a letter or digit",
});

const COMPONENT_NAME = text("A component's name.", {
  pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$",
  expected: "at most 63 letters, digits, - and _, starting with a letter or digit",
});

const SUB_COMPONENT_NAME = text("A sub-component's name.", {
  pattern: "^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$",
  expected: "letters, digits, -, _ and . here, and put the real name in attributes.name",
});

const DESCRIPTION = text("What it is for, in your words.", { maxLength: 2000 });
const ATTRIBUTES = mapOf("Settings, which depend on the type.", true);

const SUB_COMPONENT = object(
  "A part of a component, such as one database.",
  { type: text("Its kind, such as database."), attributes: ATTRIBUTES },
  ["type"],
);

export const CORE_COMPONENT_SCHEMA = object("One service or application.", {
  type: text("A type from the catalog, which gen-stack catalog lists."),
  namespace: { ...NAMESPACE, description: "Its Kubernetes namespace. Default: its name." },
  group: text("A free label that queries and diagrams group by.", { maxLength: 100 }),
  description: DESCRIPTION,
  is_external: flag("It runs outside the stack."),
  attributes: ATTRIBUTES,
  sub_components: mapOf(
    "Its parts. A link to one is confined to it.",
    SUB_COMPONENT,
    SUB_COMPONENT_NAME,
  ),
  ref: text("Another stack's component to borrow.", {
    pattern: "^[\\w-]+/[\\w-]+$",
    expected: "<stack>/<component>",
  }),
  shared_with: mapOf("The stacks that may borrow it, each with its highest access.", ACCESS),
  ...NETWORK_KEYS,
  queries: mapOf("Reviewed SQL queries, by name.", QUERY_SCHEMA, IDENTIFIER),
});

const COLUMNS: FileSchema<string[] | "all"> = {
  type: ["array", "string"],
  description: "Its columns, or all.",
  items: text("A column."),
  minItems: 1,
  pattern: "^all$",
  expected: "a list of columns, or all",
};

const LINK = object(
  "A link. One from mcp grants access; the others describe the stack.",
  {
    from: text("A component, or component/sub_component."),
    to: text("A component, or component/sub_component."),
    access: { ...ACCESS, description: "Default: read. With approve, a person allows each write." },
    allow: {
      ...listOf("Only these tools. It never raises the access.", TOOL_PATTERN),
      minItems: 1,
    },
    deny: listOf("Never these tools.", TOOL_PATTERN),
    tables: mapOf("The only tables that agents may use, as table or schema.table.", COLUMNS),
    shell: flag("Where a tool runs commands: agents may run any. This is full access."),
    ...LINK_OPTIONS,
    remove: flag("With extends: drops the inherited link that has this from and to."),
  },
  ["from", "to"],
);

/** Without the features' keys, which `full-schema.ts` adds. */
export const CORE_STACK_SCHEMA = object("A gen-stack stack.", {
  version: VERSION,
  name: STACK_NAME,
  extends: text("A stack file to build on, by its path from this file's folder."),
  abstract: flag("This file is only a base for others, and generates nothing."),
  domain: { ...HOST_NAME, description: "The domain under which components have subdomains." },
  description: DESCRIPTION,
  labels: mapOf("Labels that policy rules match on.", text("A label's value.")),
  components: mapOf("The parts of the stack, by name.", CORE_COMPONENT_SCHEMA, COMPONENT_NAME),
  links: listOf("What talks to what.", LINK),
});

export type StackFile = ValueOf<typeof CORE_STACK_SCHEMA>;
export type ComponentEntry = ValueOf<typeof CORE_COMPONENT_SCHEMA>;
export type SubComponentEntry = ValueOf<typeof SUB_COMPONENT>;
export type LinkEntry = ValueOf<typeof LINK>;
