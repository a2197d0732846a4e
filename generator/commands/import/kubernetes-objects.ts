import { dig, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { type Setting, unknown } from "./workload.ts";

export interface Resource {
  /** With its API group, such as `Cluster.postgresql.cnpg.io`. Built-in kinds have none. */
  kind: string;
  name: string;
  namespace: string;
  body: unknown;
  /** The file leaves the namespace to whoever applies it. */
  unplaced?: boolean;
}

const BUILT_IN = /^(apps|batch|policy|autoscaling|.*\.k8s\.io)$/;

export const DEFAULT_NAMESPACE = "default";

/** `inherited` is for the items of a typed list such as `PodList`, which have no kind of their own. */
export function resourcesIn(document: unknown, inherited = ""): Resource[] {
  if (Array.isArray(document)) return document.flatMap((each) => resourcesIn(each));
  const kind = kindOf(document) || inherited;
  if (/^\w*List\b/.test(kind) && dig(document, "items") !== undefined) {
    return itemsOf(document, "items").flatMap((item) =>
      resourcesIn(item, kind.replace(/List\b/, "")),
    );
  }
  const name = textOf(document, "metadata", "name") || textOf(document, "metadata", "generateName");
  if (kind === "" || name === "") return [];
  const namespace = textOf(document, "metadata", "namespace");
  return [
    { kind, name, namespace: namespace || DEFAULT_NAMESPACE, body: document, unplaced: !namespace },
  ];
}

/** The kind of an object or of an owner reference. */
export function kindOf(object: unknown): string {
  const kind = textOf(object, "kind");
  const [, group] = /^([^/]+)\//.exec(textOf(object, "apiVersion")) ?? [];
  return kind && group && !BUILT_IN.test(group) ? `${kind}.${group}` : kind;
}

export function specOf({ body }: Resource, ...path: string[]): unknown {
  return dig(body, "spec", ...path);
}

export function serviceHost(service: string, namespace: string): string {
  return `${service}.${namespace}.svc.cluster.local`;
}

/** A Service's DNS names. The short name resolves only within its namespace. */
export function serviceHosts(service: string, namespace: string): string[] {
  const named = `${service}.${namespace}`;
  return [service, named, `${named}.svc`, serviceHost(service, namespace)];
}

/** A Secret's values are never read, only pointed to. */
export function inSecret(secret: string, key: string): Setting {
  return unknown(`${key} in the Secret ${secret}`);
}
