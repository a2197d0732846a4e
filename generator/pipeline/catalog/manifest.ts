import type { Json } from "../../../templates/runtime/for-generator.ts";
import type { FileSchema, ValueOf } from "../../foundation/yaml/schema.ts";
import {
  flag,
  listOf,
  mapOf,
  object,
  oneOf,
  text,
  VERSION,
  whole,
} from "../../foundation/yaml/schema.ts";

/** The stages of an investigation, which order the steps of a playbook. */
export const STAGES = [
  "alerts",
  "changes",
  "workloads",
  "metrics",
  "logs",
  "inside",
  "flow",
] as const;

const ANY_VALUE: FileSchema<Json> = {};

export const WORD = text("A name.", {
  pattern: "^[a-z][a-z0-9_]*$",
  expected: "lower-case letters, digits and _",
});

const IDENTITY = {
  title: text("The product's name."),
  prefix: { ...WORD, description: "What every tool's name starts with." },
  aliases: listOf("Other names for the type.", WORD),
  host: text("The default host, with {name} and {namespace}."),
  images: listOf("The last part of the image names that identify it.", text("An image name.")),
};

const ATTRIBUTE = object(
  "An attribute.",
  {
    type: oneOf(["string", "integer", "boolean", "list"]),
    description: text("What it is for."),
    secret: flag("It must be a ${NAME}, and its value is redacted."),
    required: flag("A linked component must have it."),
    inherited: flag(
      "It says where or how to connect, so a stack that borrows the component gets the owner's.",
    ),
    inherited_default: flag(
      "A stack that borrows the component gets the owner's, unless it gives its own.",
    ),
    gives_address: flag(
      "It holds the address and the account, which no reviewer sees. It replaces the usual address and the defaults.",
    ),
    runs_programs: flag("It lets the server start a program, so policy treats it as shell."),
    default: ANY_VALUE,
    enum: listOf("The values that it may have.", text("A value.")),
  },
  ["type", "description"],
);

const SUB_COMPONENT = object(
  "A kind of sub-component that confines a link.",
  {
    description: text("What it covers."),
    name_attribute: {
      ...WORD,
      description: "The attribute that holds its name in the backend. Default: name.",
    },
    nests: flag("One may lie inside another, and only the backend knows which."),
    system_names: text(
      "Matches the backend's own, which a link to the bare component may not reach.",
    ),
    prefix: flag("It covers every name that starts with its own."),
    tables_in: text("A link to it takes tables, by default in this schema."),
    pattern: text("What its name in the backend must match."),
    within: object("The kind that encloses it.", { kind: WORD, default: text("A name.") }, [
      "kind",
    ]),
  },
  ["description"],
);

const STEP = object(
  "A step of a playbook.",
  {
    stage: oneOf(STAGES, "When in the work it comes."),
    tool: { ...WORD, description: "Without its prefix." },
    purpose: text("What to look for."),
  },
  ["stage", "tool", "purpose"],
);

const IMAGE_DEFAULTS = object("What import must know of an image.", {
  prefix: text("What its variables start with, if not with its name."),
  account: text("The account when no variable names one."),
  has_password: flag("It has a password even if no variable gives one."),
  own_database: flag("It makes a database named after the account, unless told another."),
  port: whole("Its port, if not the type's.", 1, 65_535),
  port_variable: text("The variable that changes its port."),
  advertise_flag: text("The flag that gives the address which it tells clients to come back to."),
  anonymous_variable: text("The variable that lets anyone in."),
});

export const MANIFEST_SCHEMA = object(
  "A service template.",
  {
    version: VERSION,
    ...IDENTITY,
    category: { ...WORD, description: "Decides which links are valid." },
    protocol: oneOf(["tcp", "http", "https"], "How it is reached."),
    port: whole("The default port.", 1, 65_535),
    keywords: listOf("Words in a task that call for its tools.", text("A word.")),
    tested_against: text("The servers or fakes that its tests meet."),
    pod_ports: listOf(
      "The ports on which its pods usually listen behind a Service on port 80 or 443.",
      whole("A port.", 1, 65_535),
    ),
    service_account: flag("It can log in with the Kubernetes service account of the server's pod."),
    queries: flag("Its create-tool.ts makes tools of a component's reviewed queries."),
    steps: listOf("What its tools add to the playbooks.", STEP),
    variants: mapOf(
      "Other types made of it.",
      object("A type.", IDENTITY, ["title", "prefix"]),
      WORD,
    ),
    attributes: mapOf("Attributes beyond those of its protocol.", ATTRIBUTE, WORD),
    without_attributes: listOf("Attributes of its protocol that it does not take.", WORD),
    sub_components: mapOf("What a link can be confined to.", SUB_COMPONENT, WORD),
    image_defaults: mapOf("By a word in the type's or the image's name.", IMAGE_DEFAULTS, WORD),
    client_programs: listOf(
      "A container that runs one of these is a client, not a server.",
      text("A name or a glob."),
    ),
    operators: listOf(
      "The Kubernetes resources that its operators.ts reads, as Kind.group.",
      text("A kind."),
    ),
    bundle: listOf(
      "Text to take out of a dependency when it is bundled.",
      object("An edit.", { file: text("The end of its path."), remove: text("The text.") }, [
        "file",
        "remove",
      ]),
    ),
  },
  ["title", "prefix", "category", "protocol", "port"],
);

/** A service's `service.yaml`. */
export type Manifest = ValueOf<typeof MANIFEST_SCHEMA>;
export type Attribute = ValueOf<typeof ATTRIBUTE>;
export type SubComponentKind = ValueOf<typeof SUB_COMPONENT>;
/** What a tool adds to the playbooks. */
export type PlaybookStep = ValueOf<typeof STEP>;
/** A container image's defaults that cannot be inferred from the names of its variables. */
export type ImageDefaults = ValueOf<typeof IMAGE_DEFAULTS>;
