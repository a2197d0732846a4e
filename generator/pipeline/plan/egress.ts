import { isIP } from "node:net";
import { replaceReferences } from "../../../templates/runtime/for-generator.ts";
import type { Egress } from "../../access/model.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { hiddenAddressOf } from "../stack/marked-attributes.ts";
import { type Component, dnsName, MCP, type Stack } from "../stack/stack.ts";
import type { Contribution, Destination, Relay } from "./contribution.ts";

const SERVICE_HOST = /\.([a-z0-9-]+)\.svc(\.|$)/i;
/** A Service's short name has at most one dot. */
const PUBLIC_HOST = /^[^.?]+\.[^.?]+\.[^?]*[a-z]\.?$/i;
const SCHEME_PORTS: Record<string, number> = { http: 80, https: 443 };

/** A URL, or a variable that stands for one. */
const HTTP_ADDRESS = /^https?:\/\/|^\$\{[^}]*\}(\/|$)/;

export function planEgress(stack: Stack, linked: Component[], features: Contribution[]): Egress[] {
  const relay = features.find((each) => each.relay)?.relay;
  const destinations: Destination[] = [
    ...linked.map((component) => {
      return { to: component.name, address: addressOf(component), path: component.path, component };
    }),
    ...features.flatMap((each) => each.destinations ?? []),
  ];
  const all = [
    ...destinations.map((each) => egressTo(stack, each, relay)),
    ...(relay ? [serverEgress(stack, relay, true)] : []),
  ];
  const unique = new Map(all.map((egress) => [`${egress.to} ${egress.address}`, egress]));
  return sortedBy(unique, ([key]) => key).map(([, egress]) => egress);
}

function addressOf(component: Component): string {
  const { host, port, [hiddenAddressOf(component) ?? "url"]: url } = component.attributes;
  return url ? String(url) : `${host}:${port}`;
}

function egressTo(stack: Stack, destination: Destination, relay: Relay | undefined): Egress {
  const { address, component } = destination;
  if (component && hiddenAddressOf(component)) return hiddenEgress(stack, component, address);
  const { host, port = component?.type.port ?? 443 } = splitAddress(address);
  const relayed =
    relay !== undefined &&
    HTTP_ADDRESS.test(address) &&
    relay.carries(host.includes("?") ? undefined : host, port);
  if (relayed) return { to: component?.name ?? destination.to, address, port, via: relay.to };
  // An address that may turn out to be relayed keeps its rule, but needs none.
  const needsRule = relayed === false;
  return component
    ? componentEgress(stack, component, address, needsRule)
    : serverEgress(stack, destination, needsRule);
}

/**
 * The ports to open, if they are not just the address's own. A NetworkPolicy sees a connection after
 * the Service has translated it, so it needs the pod's port.
 */
function podPorts(component: Component, host: string, port: number): Egress["ports"] {
  const { ports, type, external, cidrs } = component;
  const { port: main = type.port } = splitAddress(addressOf(component));
  if (port !== main) return undefined;
  const outside = external || cidrs.length > 0 || PUBLIC_HOST.test(host) || isIP(host) > 0;
  const inCluster = SERVICE_HOST.test(host) || !outside;
  const usual =
    inCluster && Object.values(SCHEME_PORTS).includes(port) ? type.service?.podPorts : [];
  const all = ports ?? [...new Set([port, ...(usual ?? [])])];
  return all.length === 1 && all[0] === port ? undefined : all;
}

/** The egress entry for a component whose address is unknown here. Only the stack's word makes a rule. */
function hiddenEgress({ source }: Stack, component: Component, address: string): Egress {
  const { name, path, type, cidrs, pods, ports, external, written } = component;
  const egress = { to: name, address, port: type.port, ports };
  if (cidrs.length > 0) return { ...egress, cidrs };
  if (written.namespace !== undefined && !external) {
    return { ...egress, namespace: dnsName(written.namespace), pods };
  }
  source.warn(
    path,
    `The address of ${name} is not known until the server runs, so the NetworkPolicy gives it no rule.`,
    `To run in Kubernetes, give it namespace or egress_cidrs, and egress_ports if it is not on ${type.port}.`,
    "key",
  );
  return egress;
}

/** The egress entry for a component, at its main address or at another of its addresses. */
function componentEgress(
  { source }: Stack,
  component: Component,
  address: string,
  needsRule: boolean,
): Egress {
  const { name, path, cidrs, pods } = component;
  const { host, port = component.type.port } = splitAddress(address);
  const egress = { to: name, address, port, ports: podPorts(component, host, port) };
  const isPod =
    cidrs.length === 0 && !component.external && !component.type.service?.serviceAccount;
  if (pods && !isPod) {
    const message = `${name} is reached by its addresses, so egress_pods has no effect.`;
    source.warn([...path, "egress_pods"], message, "Remove it.", "key");
  }
  if (cidrs.length > 0) return { ...egress, cidrs };
  if (!isPod) {
    const message = `${name} is not a pod of the cluster, so the NetworkPolicy gives it no rule.`;
    const fix = "Give it egress_cidrs, since a policy cannot name a host.";
    if (needsRule) source.warn(path, message, fix, "key");
    return egress;
  }
  const named = SERVICE_HOST.exec(host)?.[1]?.toLowerCase();
  const declared = dnsName(component.namespace);
  const placed = source.has([...path, "namespace"]);
  if (needsRule && !placed && !named && PUBLIC_HOST.test(host)) {
    const message = `The address of ${name} looks external, but its egress goes to the namespace ${declared}.`;
    source.warn(path, message, "Give it is_external and egress_cidrs, or its namespace.", "key");
  }
  if (!placed) return { ...egress, namespace: named ?? declared, pods };
  if (named && named !== declared) {
    source.warn(
      [...path, "namespace"],
      `The address of ${name} is in the namespace ${named}, but its egress goes to ${declared}.`,
      "Make the two agree.",
    );
  }
  return { ...egress, namespace: declared, pods };
}

/** The egress entry for a destination that the server itself uses and that is not a component. */
function serverEgress(
  stack: Stack,
  { to, address, path, port: usualPort = 443 }: Destination,
  needsRule: boolean,
): Egress {
  const { host, port = usualPort } = splitAddress(address);
  const egress = { to, address, port, ports: stack.server.ports };
  const namespace = SERVICE_HOST.exec(host)?.[1]?.toLowerCase();
  if (namespace) return { ...egress, namespace };
  if (stack.server.cidrs.length > 0) return { ...egress, cidrs: stack.server.cidrs };
  if (!needsRule) return egress;
  stack.source.warn(
    path,
    `The address of ${to} is outside the cluster, so the NetworkPolicy gives it no rule.`,
    `Give the component ${MCP} egress_cidrs, since a policy cannot name a host.`,
  );
  return egress;
}

/** Splits an address into host and port, using each variable's default as its value. */
function splitAddress(address: string): { host: string; port: number | undefined } {
  const text = replaceReferences(address, ({ fallback }) => fallback ?? "?");
  const [, scheme = "", authority = ""] = /^(?:(\w+):\/\/)?([^/]*)/.exec(text) ?? [];
  const [, host = authority, port] = /^(.*):([^:\]]*)$/.exec(authority) ?? [];
  if (port === undefined) return { host, port: SCHEME_PORTS[scheme] };
  return { host, port: /^\d+$/.test(port) ? Number(port) : undefined };
}
