import type { Access, Scope } from "../../templates/runtime/define/config.ts";
import { flag, listOf, mapOf, object, text, VERSION } from "../yaml/schema.ts";
import { TERM_SCHEMAS, type Term } from "./expiry.ts";
import { ACCESS, FEATURE_SCHEMAS, type Features, TABLES, TOOL_PATTERN } from "./feature-schemas.ts";
import { HOST_NAME, NAMESPACE } from "./server-schema.ts";
import type { Attributes } from "./stack.ts";

export interface SubComponentEntry {
  type: string;
  attributes?: Attributes;
}

export interface ComponentEntry extends Features {
  type?: string;
  namespace?: string;
  group?: string;
  description?: string;
  is_external?: boolean;
  attributes?: Attributes;
  sub_components?: Record<string, SubComponentEntry>;
}

export interface LinkEntry extends Term {
  from: string;
  to: string;
  access?: Access;
  allow?: string[];
  deny?: string[];
  tables?: Scope["tables"];
  shell?: boolean;
}

/** A stack file once it has passed `STACK_SCHEMA`. */
export interface StackFile {
  name?: string;
  domain?: string;
  description?: string;
  labels?: Record<string, string>;
  components?: Record<string, ComponentEntry>;
  links?: LinkEntry[];
}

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

export const COMPONENT_SCHEMA = object("One service or application.", {
  type: text("A type from the catalog, such as postgres or app."),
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
  ...FEATURE_SCHEMAS,
});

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
    tables: TABLES,
    shell: flag("On the link to stack_agent: agents may run any command. This is full access."),
    ...TERM_SCHEMAS,
  },
  ["from", "to"],
);

export const STACK_SCHEMA = object("A gen-stack stack.", {
  version: VERSION,
  name: STACK_NAME,
  domain: { ...HOST_NAME, description: "The domain under which components have subdomains." },
  description: DESCRIPTION,
  labels: mapOf("Labels that policy rules match on.", text("A label's value.")),
  components: mapOf("The parts of the stack, by name.", COMPONENT_SCHEMA, COMPONENT_NAME),
  links: listOf("What talks to what.", LINK),
});
