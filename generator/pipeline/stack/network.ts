import { isIP } from "node:net";
import { sortedBy, sortedSet } from "../../foundation/sorting.ts";
import type { FileSchema, ValueOf, ValuesOf } from "../../foundation/yaml/schema.ts";
import { listOf, mapOf, object, text, whole } from "../../foundation/yaml/schema.ts";
import type { Path, Source } from "../../foundation/yaml/source.ts";
import { NAMESPACE } from "./schema-parts.ts";

const WORD = "[A-Za-z0-9]([A-Za-z0-9_.-]{0,61}[A-Za-z0-9])?";

const LABEL_KEY = new RegExp(`^([a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?/)?${WORD}$`);
const LABEL_VALUE = new RegExp(`^(${WORD})?$`);

const CIDR = text("Such as 10.0.8.0/24.");

const PORT: FileSchema<number | string> = {
  ...whole("A port's number, or the name that its container gives it.", 1, 65_535),
  type: ["integer", "string"],
  pattern: "^(?=.{1,15}$)(?=.*[a-z])[a-z0-9]+(-[a-z0-9]+)*$",
  expected: "a port from 1 to 65535, or a container port's name such as http",
};

function ports(description: string): FileSchema<(number | string)[]> {
  return { ...listOf(description, PORT), minItems: 1 };
}

function labels(description: string): FileSchema<Record<string, string>> {
  const value = text("A label's value.", {
    pattern: LABEL_VALUE.source,
    expected: "a label's value: at most 63 letters, digits, -, _ and .",
  });
  const key = text("A label's key.", {
    pattern: LABEL_KEY.source,
    expected: "a label's key, such as app.kubernetes.io/name",
  });
  return mapOf(description, value, key);
}

/** The keys of a component that shape its rule in the NetworkPolicy. */
export const NETWORK_KEYS = {
  egress_cidrs: listOf("Its addresses, for the NetworkPolicy.", CIDR),
  egress_ports: ports("The ports of its pods, where they differ from its Service's."),
  egress_pods: labels("The labels of its pods. Default: every pod in its namespace."),
};

export const DNS_SCHEMA = object("The cluster's DNS, for the NetworkPolicy.", {
  namespace: { ...NAMESPACE, description: "Its namespace. Default: kube-system." },
  pods: labels("The labels of its pods. Default: every pod there."),
  cidrs: listOf("More addresses, such as that of a cache on each node.", CIDR),
  ports: ports("The ports of its pods. Default: 53."),
});

/** Where a component is, as a NetworkPolicy sees it. */
export interface Network {
  cidrs: string[];
  ports?: (number | string)[];
  pods?: Record<string, string>;
}

export function readNetwork(
  source: Source,
  path: Path,
  { egress_cidrs = [], egress_ports, egress_pods }: ValuesOf<typeof NETWORK_KEYS>,
): Network {
  const cidrs = readCidrs(source, [...path, "egress_cidrs"], egress_cidrs);
  return { cidrs, ports: inOrder(egress_ports), pods: labelsOf(egress_pods) };
}

export type Dns = Required<Pick<Network, "cidrs" | "ports">> & Network & { namespace: string };

export const USUAL_DNS: Dns = { namespace: "kube-system", cidrs: [], ports: [53] };

export function readDns(source: Source, path: Path, given: ValueOf<typeof DNS_SCHEMA>): Dns {
  return {
    namespace: given.namespace ?? USUAL_DNS.namespace,
    pods: labelsOf(given.pods),
    cidrs: readCidrs(source, [...path, "cidrs"], given.cidrs ?? []),
    ports: inOrder(given.ports) ?? USUAL_DNS.ports,
  };
}

export function areLabels(pods: Record<string, string>): boolean {
  return Object.entries(pods).every(
    ([key, value]) => LABEL_KEY.test(key) && LABEL_VALUE.test(value),
  );
}

function inOrder(given: Network["ports"]): Network["ports"] {
  // Validation leaves a hole for each invalid port, and `flat` drops the holes.
  return given && sortedBy(new Set(given.flat()), (port) => String(port).padStart(15));
}

function labelsOf(given: Network["pods"] = {}): Network["pods"] {
  const entries = sortedBy(Object.entries(given), ([key]) => key);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function readCidrs(source: Source, path: Path, cidrs: string[]): string[] {
  cidrs.forEach((cidr, index) => {
    if (isCidr(cidr)) return;
    const fix = "Write a range such as 10.0.8.0/24, or one address as 10.0.8.5/32.";
    source.error([...path, index], "This is not a CIDR range.", fix);
  });
  return sortedSet(cidrs.filter(isCidr));
}

function isCidr(range: string): boolean {
  const [, address = "", bits] = /^(.+)\/(\d{1,3})$/.exec(range) ?? [];
  return isIP(address) > 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}
