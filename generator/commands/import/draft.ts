import { isIPv6 } from "node:net";
import { groupBy } from "../../foundation/sorting.ts";
import { curatedCatalog } from "../../pipeline/catalog/catalog.ts";
import { areLabels } from "../../pipeline/stack/network.ts";
import { dnsName, MCP, variableName } from "../../pipeline/stack/stack.ts";
import { LOOPBACK } from "./compose-ports.ts";
import type { Connection } from "./infer.ts";
import { loginOf } from "./logins.ts";
import { type Drafting, HOST, type Reached, serverAddress } from "./server-address.ts";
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
  /** The workload behind each component that `mcp` is linked to. */
  backends: Map<string, Typed>;
}

const MOST_NUMBERS = 16;

export function draftStack(inFiles: Typed[], connections: Connection[], context: Drafting): Draft {
  const nameOf = namer([MCP, ...curatedCatalog().index.builtins.map(({ name }) => name)]);
  const workloads = [...new Set([...inFiles, ...connections.map(({ to }) => to)])];
  const drafts = new Map(
    workloads.map((each) => [each, draftComponent(each, nameOf(each.name), context)]),
  );
  const numbersOf = groupBy(connections, ({ to }) => drafts.get(to)?.component.name ?? "");
  const names = new Map<Typed, Map<number | undefined, string>>();
  const draft: Draft = { components: [], links: [], readable: [], backends: new Map() };
  for (const [workload, { component, linked }] of drafts) {
    const used = (numbersOf.get(component.name) ?? []).flatMap(({ number }) => number ?? []);
    const [lowest, ...others] = [...new Set(linked ? used : [])].sort((a, b) => a - b);
    const byNumber = new Map([[lowest, component.name]]);
    // A component has one numbered database, so each further one becomes a component of its own.
    for (const number of others.slice(0, MOST_NUMBERS)) {
      byNumber.set(number, nameOf(`${component.name}-db${number}`));
    }
    names.set(workload, byNumber);
    for (const [number, name] of byNumber) {
      const attributes = { ...component.attributes, ...(number && { database: String(number) }) };
      draft.components.push({ ...component, name, attributes });
      if (!linked) continue;
      const parts = component.parts.map(({ key }) => `${name}/${key}`);
      draft.readable.push(...(parts.length > 0 ? parts : [name]));
      draft.backends.set(name, workload);
    }
  }
  draft.links = connections.map(({ from, to, part, number }) => {
    const target = drafts.get(to)?.component;
    const name = names.get(to)?.get(number) ?? target?.name ?? "";
    const key = part && target?.parts[to.parts.indexOf(part)]?.key;
    return { from: drafts.get(from)?.component.name ?? "", to: key ? `${name}/${key}` : name };
  });
  const distinct = new Map(draft.links.map((link) => [`${link.from} ${link.to}`, link]));
  return { ...draft, links: [...distinct.values()] };
}

function draftComponent(
  workload: Typed,
  name: string,
  context: Drafting,
): { component: DraftComponent; linked: boolean } {
  const { type, namespace, managed, guessed } = workload;
  const { variables, notes } = context;
  const keyOf = namer([]);
  const parts = workload.parts.map((part) => {
    const key = keyOf(part.name === "/" ? "default" : part.name, /[^\w.-]+/g);
    const { within, name_attribute = "name" } = type.service?.subComponents[part.kind] ?? {};
    const attributes = {
      ...((key !== part.name || name_attribute !== "name") && { [name_attribute]: part.name }),
      ...(within && part.within && { [within.kind]: part.within }),
    };
    return { key, type: part.kind, attributes };
  });

  if (guessed) notes.push(`The type of ${name} is a guess from its name.`);
  if (managed) {
    notes.push(`${name} is the server in ${managed.key}, outside the files. It may be production.`);
    const url = variables.write(managed.url, variableName(managed.key), true);
    const comment = guessed ? "A guess: the files do not have the URL." : undefined;
    return {
      component: { name, type: type.name, comment, attributes: { url }, parts },
      linked: true,
    };
  }
  const address = type.service && serverAddress(workload, name, context);
  const component = {
    name,
    type: type.name,
    ...(namespace && { namespace: dnsName(namer([])(namespace)) }),
    ...(guessed && { comment: "A guess from the name: the image is not in the catalog." }),
    podPort: address?.podPort,
    pods: address?.pods && areLabels(address.pods) ? address.pods : undefined,
    attributes: address
      ? serverAttributes(workload, name, address, variables)
      : whereItIs(workload),
    parts,
  };
  return { component, linked: address !== undefined };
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

function serverAttributes(
  workload: Typed,
  name: string,
  { host, port }: Reached,
  variables: StackVariables,
): Record<string, string> {
  const { service } = workload.type;
  const login = Object.entries(workload.attributes ?? loginOf(workload));
  const wanted = (attribute: string): string => variableName(`${name}_${attribute}`);
  const credentials = login.map(([attribute, setting]) => {
    const secret = service?.attributes[attribute]?.secret === true;
    return [attribute, variables.write(setting, wanted(attribute), secret)];
  });
  const scheme = workload.attributes?.ca_cert ? "https" : service?.protocol;
  const url = `${scheme}://${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const address = service?.protocol === "tcp" ? { host, port } : { url };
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
