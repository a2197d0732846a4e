import type { Limits } from "../../../templates/runtime/for-generator.ts";
import type { ValueOf } from "../../foundation/yaml/schema.ts";
import {
  type FileSchema,
  listOf,
  mapOf,
  object,
  oneOf,
  text,
  whole,
  withDefault,
} from "../../foundation/yaml/schema.ts";
import { TERM_SCHEMAS } from "./expiry.ts";
import { DNS_SCHEMA } from "./network.ts";
import { HOST_NAME, IDENTIFIER, NAMESPACE, TOOL_PATTERN } from "./schema-parts.ts";

export const DEFAULT_LIMITS: Limits = {
  rows: 100,
  max_rows: 1000,
  result_bytes: 65_536,
  timeout_seconds: 30,
  concurrent_calls: 64,
};

const OBJECT_NAME: FileSchema<string> = {
  pattern: "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
  expected: "a Kubernetes name: lower-case letters, digits, - and .",
};

const ORIGIN = text("An origin.", {
  pattern: "^https?://[a-z0-9.-]+(:\\d+)?$",
  expected: "an origin in lower case, such as https://app.example.com, with no path",
});

function limit(
  name: keyof Limits,
  description: string,
  least: number,
  most: number,
): FileSchema<number> {
  return withDefault(whole(description, least, most), DEFAULT_LIMITS[name]);
}

const KEY = object(
  "A caller with a key of its own.",
  {
    key: text("The key, as ${NAME}."),
    access: withDefault(oneOf(["read", "write"], "The most that it may do."), "read"),
    allow: { ...listOf("Only these tools.", TOOL_PATTERN), minItems: 1 },
    deny: listOf("Never these tools.", TOOL_PATTERN),
    ...TERM_SCHEMAS,
  },
  ["key"],
);

/** `components.mcp.attributes`, without the features' keys. */
export const CORE_SERVER_SCHEMA = object("The generated server's settings.", {
  api_keys: mapOf("Named keys. Each has at most what the links grant.", KEY, IDENTIFIER),
  rate_limit: object(
    "A limit for each caller, in each replica.",
    { calls_per_minute: whole("Also the largest burst.", 1, 10_000_000) },
    ["calls_per_minute"],
  ),
  limits: object("Limits on every call.", {
    rows: limit("rows", "Rows in a result when the call gives no limit.", 1, 100_000),
    max_rows: limit("max_rows", "The highest limit that a call may give.", 1, 100_000),
    result_bytes: limit("result_bytes", "The size of a result.", 1024, 8_388_608),
    timeout_seconds: limit("timeout_seconds", "The time that a call may take.", 1, 3600),
    concurrent_calls: limit("concurrent_calls", "Calls in flight on a component.", 1, 10_000),
  }),
  hosts: listOf("More names under which clients reach the server over HTTP.", HOST_NAME),
  origins: listOf("The web pages that may call the server.", ORIGIN),
  subdomain: { ...HOST_NAME, description: "The server's public name under the stack's domain." },
  image: text("The repository of the server's image. Default: <stack>-mcp.", {
    pattern: "^([a-z0-9.-]+(:\\d+)?/)?[a-z0-9][a-z0-9._/-]*$",
    expected: "an image's name in lower case, with no tag",
  }),
  base_image: text("The image with Node that the server's image is built on, with its digest.", {
    pattern: "^[a-z0-9][\\w.:/-]*@sha256:[0-9a-f]{64}$",
    expected:
      "an image with its digest, such as node:24-slim@sha256:…, so that it cannot change under a tag",
  }),
  replicas: { ...whole("The number of pods.", 1, 100), default: 1 },
  client_namespaces: {
    ...listOf("The namespaces that may connect. Default: all.", NAMESPACE),
    minItems: 1,
  },
  dns: DNS_SCHEMA,
  gateway: object(
    "A way in from outside the cluster, at <subdomain>.<domain>.",
    {
      type: oneOf(["ingress", "apisix"], "The kind of route."),
      class: text("The ingress class.", OBJECT_NAME),
      tls_secret: text("The Secret with its certificate. Default: <stack>-mcp-tls.", OBJECT_NAME),
    },
    ["type"],
  ),
});

export type ServerAttributes = ValueOf<typeof CORE_SERVER_SCHEMA>;
