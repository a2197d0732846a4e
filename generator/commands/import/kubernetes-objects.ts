import { dig, itemsOf, textOf } from "../../foundation/yaml/loose.ts";
import { type Setting, unknown } from "./workload.ts";

export interface Resource {
  /** With its API group, such as `Cluster.postgresql.cnpg.io`. Built-in kinds have none. */
  kind: string;
  name: string;
  namespace: string;
  body: unknown;
}

const BUILT_IN = /^(apps|batch|policy|autoscaling|.*\.k8s\.io)$/;

export function resourcesIn(document: unknown): Resource[] {
  const kind = textOf(document, "kind");
  if (kind.endsWith("List")) return itemsOf(document, "items").flatMap(resourcesIn);
  const name = textOf(document, "metadata", "name");
  if (kind === "" || name === "") return [];
  const [, group] = /^([^/]+)\//.exec(textOf(document, "apiVersion")) ?? [];
  const namespace = textOf(document, "metadata", "namespace") || "default";
  const full = group && !BUILT_IN.test(group) ? `${kind}.${group}` : kind;
  return [{ kind: full, name, namespace, body: document }];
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
