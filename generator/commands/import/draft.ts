import { isIPv6 } from "node:net";
import type { Part } from "../../../templates/operators/index.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import { areLabels } from "../../pipeline/stack/network.ts";
import { dnsName, MCP, variableName } from "../../pipeline/stack/stack.ts";
import { LOOPBACK } from "./compose-ports.ts";
import { advertised, listeningPort, loginOf } from "./conventions.ts";
import type { Connection } from "./infer.ts";
import type { StackVariables } from "./stack-variables.ts";
import { type Address, portOf, type Typed } from "./workload.ts";

export interface DraftComponent extends Pick<Address, "podPort" | "pods"> {
  name: string;
  type: string;
  namespace?: string;
  comment?: string;
  attributes: Record<string, string>;
  parts: { key: string; type: string; attributes: Record<string, string> }[];
}

/** A stack, ready to be printed. */
export interface Draft {
  components: DraftComponent[];
  links: { from: string; to: string }[];
  /** The targets of the links from `mcp`. */
  readable: string[];
}

const HOST = /^[\w.-]{1,253}$/;

export function draftStack(
  workloads: Typed[],
  connections: Connection[],
  variables: StackVariables,
  notes: string[],
): Draft {
  const nameOf = namer([MCP, ...curatedCatalog().index.builtins.map(({ name }) => name)]);
  const ends = new Map<Typed | Part, string>();
  const readable: string[] = [];
  const components = workloads.map((workload): DraftComponent => {
    const { type, parts, namespace } = workload;
    const name = nameOf(workload.name);
    const keyOf = namer([]);
    ends.set(workload, name);
    const drafted = parts.map((part) => {
      const key = keyOf(part.name === "/" ? "default" : part.name, /[^\w.-]+/g);
      const within = type.service?.subComponents[part.kind]?.within?.kind;
      ends.set(part, `${name}/${key}`);
      const attributes = {
        ...(key !== part.name && { name: part.name }),
        ...(within && part.within && { [within]: part.within }),
      };
      return { key, type: part.kind, attributes };
    });

    const address = type.service && serverAddress(workload, notes);
    if (address)
      readable.push(...(parts.length > 0 ? drafted.map(({ key }) => `${name}/${key}`) : [name]));
    if (workload.guessed) notes.push(`The type of ${name} is a guess from its name.`);
    return {
      name,
      type: type.name,
      ...(namespace && { namespace: dnsName(namer([])(namespace)) }),
      ...(workload.guessed && {
        comment: "A guess from the name: the image is not in the catalog.",
      }),
      podPort: address?.podPort,
      pods: address?.pods && areLabels(address.pods) ? address.pods : undefined,
      attributes: address
        ? serverAttributes(workload, name, address, variables)
        : whereItIs(workload),
      parts: drafted,
    };
  });
  const links = connections.map(({ from, to, part }) => ({
    from: ends.get(from) ?? "",
    to: ends.get(part ?? to) ?? "",
  }));
  return { components, links, readable };
}

/** Gives valid names that differ by more than case, - and _. */
export function namer(reserved: string[]): (text: string, invalid?: RegExp) => string {
  const taken = new Set(reserved.map(variableName));
  return (text, invalid = /[^\w-]+/g) => {
    const clean = text
      .slice(0, 200)
      .replace(invalid, "-")
      .replace(/^[\W_]+/, "");
    const base = clean.slice(0, 48).replace(/[\W_]+$/, "") || "unnamed";
    let name = base;
    for (let count = 2; taken.has(variableName(name)); count += 1) name = `${base}-${count}`;
    taken.add(variableName(name));
    return name;
  };
}

function serverAddress(workload: Typed, notes: string[]): Address | undefined {
  const { name, namespace, ports } = workload;
  const port = listeningPort(workload);
  const listeners = namespace ? undefined : advertised(workload);
  const forHost = /(?:localhost|127\.0\.0\.1):(\d+)/.exec(listeners ?? "")?.[1];
  if (listeners && !forHost) {
    notes.push(`${name} advertises no listener on localhost, which a client on the host needs.`);
  }
  const inner = ports.find((each) => workload.address(each)?.port.value === forHost);
  const address = workload.address(inner ?? portOf(forHost) ?? port);
  if (address && (HOST.test(address.host) || isIPv6(address.host))) return address;
  notes.push(`${name} has no Service for port ${port}, so ${MCP} is not linked to it.`);
  return undefined;
}

function serverAttributes(
  workload: Typed,
  name: string,
  { host, port }: Address,
  variables: StackVariables,
): Record<string, string> {
  const { service } = workload.type;
  const login = Object.entries(workload.attributes ?? loginOf(workload));
  const wanted = (attribute: string): string => variableName(`${name}_${attribute}`);
  const number = variables.write(port, wanted("host_port"), false);
  const credentials = login.map(([attribute, setting]) => {
    const secret = service?.attributes[attribute]?.secret === true;
    return [attribute, variables.write(setting, wanted(attribute), secret)];
  });
  const scheme = workload.attributes?.ca_cert ? "https" : service?.protocol;
  const url = `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${number}`;
  const address = service?.protocol === "tcp" ? { host, port: number } : { url };
  // Without TLS, MySQL 8 needs public key retrieval for a first login. That is safe on loopback.
  const local = host === LOOPBACK && service?.attributes.allow_public_key_retrieval;
  return {
    ...address,
    ...Object.fromEntries(credentials),
    ...(local && { allow_public_key_retrieval: "true" }),
  };
}

/** The address of a component that the server never calls, recorded only to describe the stack. */
function whereItIs(workload: Typed): Record<string, string> {
  const { name, ports, type, namespace } = workload;
  if (type.service) return {};
  const port = ports.includes(type.port) ? type.port : ports[0];
  const address = workload.address(port ?? type.port);
  const published = portOf(address?.port.value);
  if (address && published && HOST.test(address.host)) {
    return { host: address.host, port: String(published) };
  }
  return namespace || !HOST.test(name) ? {} : { host: name, ...(port && { port: String(port) }) };
}
