import { isUtf8 } from "node:buffer";
import { stringify } from "yaml";
import { entriesOf, textOf } from "../../foundation/yaml/loose.ts";
import type { Deployment } from "../../pipeline/plan/deployment.ts";
import type { Entries, Entry } from "./dotenv.ts";
import { ENCRYPTED } from "./sops-cipher.ts";

export interface Secret {
  apiVersion: "v1";
  kind: "Secret";
  metadata: { name: string; namespace: string };
  type: "Opaque";
  data: Record<string, string>;
}

/**
 * Uses `data`, because with `stringData`, `kubectl apply` would leave a removed key in the cluster.
 */
export function toSecret({ name, namespace }: Deployment, values: Map<string, string>): Secret {
  const data = [...values].map(([key, value]) => [key, Buffer.from(value).toString("base64")]);
  return {
    apiVersion: "v1",
    kind: "Secret",
    metadata: { name, namespace },
    type: "Opaque",
    data: Object.fromEntries(data),
  };
}

/** Kubernetes reads YAML 1.1, in which a bare `on` or a timestamp is not text. */
export function printYaml(value: object): string {
  return stringify(value, { version: "1.1", lineWidth: 0 });
}

export function entriesOfSecret(secret: unknown): Entries {
  const entries: Entries = new Map();
  for (const [name, value] of entriesOf(secret, "data")) {
    entries.set(name, decode(name, textOf(value).replace(/\s/g, "")));
  }
  for (const [name, value] of entriesOf(secret, "stringData")) {
    entries.set(name, { value: textOf(value) });
  }
  return entries;
}

function decode(name: string, text: string): Entry {
  if (text.startsWith(ENCRYPTED)) return { value: text };
  const bytes = Buffer.from(text, "base64");
  if (bytes.toString("base64") === text && isUtf8(bytes)) return { value: bytes.toString() };
  const message = `The value of ${name} under data is not text in base64.`;
  return { value: "", fault: { message, fix: "Encode it, or move it to stringData." } };
}
