import { replaceReferences } from "../../../templates/runtime/for-generator.ts";
import type { Egress } from "../../access/model.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { type Component, dnsName, MCP, type Stack } from "../stack/stack.ts";
import type { Destination } from "./contribution.ts";

const SERVICE_HOST = /\.([a-z0-9-]+)\.svc(\.|$)/i;
/** A Service's short name has at most one dot. */
const PUBLIC_HOST = /^[^.?]+\.[^.?]+\.[^?]*[a-z]\.?$/i;
const SCHEME_PORTS: Record<string, number> = { http: 80, https: 443 };

export function planEgress(
  stack: Stack,
  linked: Component[],
  destinations: Destination[],
): Egress[] {
  const all = [
    ...linked.map((component) => componentEgress(stack, component)),
    ...destinations.map((each) =>
      each.component
        ? componentEgress(stack, each.component, each.address)
        : serverEgress(stack, each),
    ),
  ];
  const unique = new Map(all.map((egress) => [`${egress.to} ${egress.address}`, egress]));
  return sortedBy(unique, ([key]) => key).map(([, egress]) => egress);
}

function addressOf({ attributes: { url, host, port } }: Component): string {
  return url ? String(url) : `${host}:${port}`;
}

/** The egress entry for a component, at its main address or at another of its addresses. */
function componentEgress(
  { source }: Stack,
  component: Component,
  address = addressOf(component),
): Egress {
  const { name, path, cidrs } = component;
  const { host, port = component.type.port } = splitAddress(address);
  const egress = { to: name, address, port };
  if (cidrs.length > 0) return { ...egress, cidrs };
  if (component.external || component.type.service?.serviceAccount) {
    const message = `${name} is not a pod of the cluster, so the NetworkPolicy gives it no rule.`;
    source.warn(path, message, "Give it egress_cidrs, since a policy cannot name a host.", "key");
    return egress;
  }
  const named = SERVICE_HOST.exec(host)?.[1]?.toLowerCase();
  const declared = dnsName(component.namespace);
  const placed = source.has([...path, "namespace"]);
  if (!placed && !named && PUBLIC_HOST.test(host)) {
    const message = `The address of ${name} looks external, but its egress goes to the namespace ${declared}.`;
    source.warn(path, message, "Give it is_external and egress_cidrs, or its namespace.", "key");
  }
  if (!placed) return { ...egress, namespace: named ?? declared };
  if (named && named !== declared) {
    source.warn(
      [...path, "namespace"],
      `The address of ${name} is in the namespace ${named}, but its egress goes to ${declared}.`,
      "Make the two agree.",
    );
  }
  return { ...egress, namespace: declared };
}

/** The egress entry for a destination that the server itself uses and that is not a component. */
function serverEgress(
  stack: Stack,
  { to, address, path, port: usualPort = 443 }: Destination,
): Egress {
  const { host, port = usualPort } = splitAddress(address);
  const egress = { to, address, port };
  const namespace = SERVICE_HOST.exec(host)?.[1]?.toLowerCase();
  if (namespace) return { ...egress, namespace };
  if (stack.server.cidrs.length > 0) return { ...egress, cidrs: stack.server.cidrs };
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
