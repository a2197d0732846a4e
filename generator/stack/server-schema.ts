import type { Limits } from "../../templates/runtime/define/config.ts";
import { type FileSchema, listOf, object, text, whole } from "../yaml/schema.ts";
import { CALLER_SCHEMAS, type CallerAttributes } from "./caller-schemas.ts";
import { REPORT_SCHEMAS, type ReportAttributes } from "./task-schemas.ts";

/** `components.mcp.attributes`. */
export interface ServerAttributes extends CallerAttributes, ReportAttributes {
  limits?: Partial<Limits>;
  hosts?: string[];
  origins?: string[];
  subdomain?: string;
  image?: string;
  replicas?: number;
  client_namespaces?: string[];
  gateway?: Gateway;
}

export interface Gateway {
  type: "ingress" | "apisix";
  class?: string;
  tls_secret?: string;
}

export const DEFAULT_LIMITS: Limits = {
  rows: 100,
  max_rows: 1000,
  result_bytes: 65_536,
  timeout_seconds: 30,
  concurrent_calls: 64,
};

export const HOST_NAME = text("A host name.", {
  pattern: "^[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?$",
  maxLength: 253,
  expected: "a host name such as mcp.example.com, with no scheme or port",
});

export const NAMESPACE = text("A Kubernetes namespace.", {
  pattern: "^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$",
  expected: "a Kubernetes namespace: at most 63 lower-case letters, digits and -",
});

const OBJECT_NAME: FileSchema = {
  pattern: "^[a-z0-9]([a-z0-9.-]*[a-z0-9])?$",
  expected: "a Kubernetes name: lower-case letters, digits, - and .",
};

const ORIGIN = text("An origin.", {
  pattern: "^https?://[a-z0-9.-]+(:\\d+)?$",
  expected: "an origin in lower case, such as https://app.example.com, with no path",
});

function limit(name: keyof Limits, description: string, least: number, most: number): FileSchema {
  return { ...whole(description, least, most), default: DEFAULT_LIMITS[name] };
}

export const SERVER_SCHEMA = object("The generated server's settings.", {
  ...CALLER_SCHEMAS,
  ...REPORT_SCHEMAS,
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
  replicas: { ...whole("The number of pods.", 1, 100), default: 1 },
  client_namespaces: {
    ...listOf("The namespaces that may connect. Default: all.", NAMESPACE),
    minItems: 1,
  },
  gateway: object(
    "A way in from outside the cluster, at <subdomain>.<domain>.",
    {
      type: { type: "string", enum: ["ingress", "apisix"], description: "The kind of route." },
      class: text("The ingress class.", OBJECT_NAME),
      tls_secret: text("The Secret with its certificate. Default: <stack>-mcp-tls.", OBJECT_NAME),
    },
    ["type"],
  ),
});
