import { sortedSet } from "../../foundation/sorting.ts";
import { dnsName, MCP, SERVER_PATH, type Stack } from "../stack/stack.ts";

/** How the server runs in a cluster, and who can reach it there. */
export interface Deployment {
  /** The name of the server's Kubernetes objects. */
  name: string;
  namespace: string;
  /** The image's name, without a tag. */
  image: string;
  replicas: number;
  /** The server stores files, so it has a volume and never runs as two pods at once. */
  stateful: boolean;
  /** The namespaces that may connect. Empty for all. */
  clients: string[];
  gateway:
    | { type: "ingress" | "apisix"; class: string; tls_secret: string; host: string }
    | undefined;
}

export function serverNameOf({ name, server }: Stack): Pick<Deployment, "name" | "namespace"> {
  return { name: objectName(name), namespace: server.namespace };
}

/** The name of a stack's Kubernetes objects. A Service's name cannot start with a digit. */
export function objectName(stack: string): string {
  return `${/^\d/.test(stack) ? "stack-" : ""}${dnsName(stack)}-mcp`;
}

export function planDeployment(stack: Stack, stateful: boolean): Deployment {
  const { attributes } = stack.server;
  const { name, namespace } = serverNameOf(stack);
  return {
    name,
    namespace,
    image: attributes.image ?? name,
    replicas: attributes.replicas ?? 1,
    stateful,
    clients: sortedSet(attributes.client_namespaces ?? []),
    gateway: planGateway(stack, name),
  };
}

/** The names under which the server answers. */
export function planHosts(stack: Stack, { name, namespace }: Deployment): string[] {
  const inCluster = `${name}.${namespace}`;
  const all = [
    ...[name, inCluster, `${inCluster}.svc`, `${inCluster}.svc.cluster.local`],
    ...[publicHost(stack) ?? []].flat(),
    // Validation leaves a hole in the list for each invalid host, and `flat` drops the holes.
    ...(stack.server.attributes.hosts ?? []).flat(),
  ];
  return sortedSet(all.map((host) => host.toLowerCase()));
}

function publicHost({ domain, server }: Stack): string | undefined {
  return domain && `${server.attributes.subdomain ?? MCP}.${domain}`.toLowerCase();
}

function planGateway(stack: Stack, name: string): Deployment["gateway"] {
  const { gateway } = stack.server.attributes;
  if (!gateway) return undefined;
  const host = publicHost(stack);
  if (!host) {
    const at = [...SERVER_PATH, "gateway"];
    stack.source.error(at, "A gateway needs a host name.", "Give the stack a domain.");
    return undefined;
  }
  const fallback = gateway.type === "apisix" ? "apisix" : "";
  return {
    type: gateway.type,
    class: gateway.class ?? fallback,
    tls_secret: gateway.tls_secret ?? `${name}-tls`,
    host,
  };
}
