import { flag, listOf, mapOf, object, text, VERSION, whole } from "../yaml/schema.ts";
import {
  type Attribute,
  type ServiceTemplate,
  STAGES,
  type Step,
  type SubComponentKind,
} from "./types.ts";

interface Identity {
  title: string;
  prefix: string;
  aliases?: string[];
  host?: string;
  images?: string[];
}

/** A service's `service.yaml`. */
export interface Manifest extends Identity {
  category: string;
  protocol: ServiceTemplate["protocol"];
  port: number;
  keywords?: string[];
  tested_against?: string;
  service_account?: boolean;
  queries?: boolean;
  steps?: Step[];
  variants?: Record<string, Identity>;
  attributes?: Record<string, Attribute>;
  without_attributes?: string[];
  sub_components?: Record<string, SubComponentKind>;
  image_defaults?: ServiceTemplate["imageDefaults"];
  bundle?: ServiceTemplate["bundle"];
}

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
    type: { type: "string", enum: ["string", "integer", "boolean", "list"] },
    description: text("What it is for."),
    secret: flag("It must be a ${NAME}, and its value is redacted."),
    required: flag("A linked component must have it."),
    default: {},
    enum: listOf("The values that it may have.", text("A value.")),
  },
  ["type", "description"],
);

const SUB_COMPONENT = object(
  "A kind of sub-component that confines a link.",
  {
    description: text("What it covers."),
    name_attribute: WORD,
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
    stage: { type: "string", enum: [...STAGES], description: "When in the work it comes." },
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
  anonymous_variable: text("The variable that lets anyone in."),
});

export const MANIFEST_SCHEMA = object(
  "A service template.",
  {
    version: VERSION,
    ...IDENTITY,
    category: { ...WORD, description: "Decides which links are valid." },
    protocol: { type: "string", enum: ["tcp", "http", "https"], description: "How it is reached." },
    port: whole("The default port.", 1, 65_535),
    keywords: listOf("Words in a task that call for its tools.", text("A word.")),
    tested_against: text("The servers or fakes that its tests meet."),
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
