import { isIPv6 } from "node:net";
import { MCP, variableName } from "../../pipeline/stack/stack.ts";
import type { Publisher } from "./compose-publish.ts";
import { defaultsOf, repositoryOf } from "./image-defaults.ts";
import { addedListener, hostListener, listeningPort } from "./listeners.ts";
import type { StackVariables } from "./stack-variables.ts";
import type { Address, Typed, Unpublished } from "./workload.ts";

export interface Drafting {
  variables: StackVariables;
  publisher: Publisher;
  notes: string[];
}

/** An address whose port is as the stack writes it: a number or a variable. */
export type Reached = Omit<Address, "port"> & { port: string };

export const HOST = /^[\w.-]{1,253}$/;

/** Where the MCP server finds a backend. A port that Compose does not publish is published. */
export function serverAddress(
  workload: Typed,
  name: string,
  context: Drafting,
): Reached | undefined {
  const { variables, publisher, notes } = context;
  const { advertises, official_tag: tag } = defaultsOf(workload);
  if (tag && isOfficial(workload.image) && !workload.image.includes(tag)) {
    notes.push(`The tools need the ${tag} plugin of ${name}. Use an image whose tag has -${tag}.`);
  }
  const broker = advertises === true && !workload.namespace;
  const listener = broker ? hostListener(workload) : undefined;
  if (broker && !listener) {
    const added = publishListener(workload, context);
    if (added) return added;
    notes.push(`${name} advertises no listener on localhost, which a client on the host needs.`);
  }

  const port = listener?.container ?? listeningPort(workload);
  const address = workload.address(port);
  if (!address || !(HOST.test(address.host) || isIPv6(address.host))) {
    const why = workload.namespace
      ? `has no Service for port ${port}`
      : "cannot publish a port from its network_mode or its internal networks";
    notes.push(`${name} ${why}, so ${MCP} is not linked to it.`);
    return undefined;
  }
  const wanted = variableName(`${name}_host_port`);
  const { unpublished } = address;
  if (!unpublished) return { ...address, port: variables.write(address.port, wanted, false) };
  if (unpublished.scaled) {
    publish(unpublished, "", context);
    return { ...address, port: variables.write(address.port, wanted, false) };
  }

  // A broker sends its clients to the port that it advertises, so no other will do.
  const fixed = listener && publisher.claim(listener.host) ? listener.host : undefined;
  if (listener && !fixed) {
    notes.push(`${name} advertises port ${listener.host}, which is taken. Advertise another.`);
  }
  const published = fixed ? String(fixed) : variables.withDefault(wanted, publisher.freePort(port));
  publish(unpublished, published, context);
  return { ...address, port: published };
}

function publishListener(workload: Typed, context: Drafting): Reached | undefined {
  const port = context.publisher.freePort(workload.type.port);
  const environment = addedListener(workload, port);
  const address = workload.address(port);
  if (!environment || !address?.unpublished || address.unpublished.scaled) return undefined;
  publish({ ...address.unpublished, environment }, String(port), context);
  return { ...address, port: String(port) };
}

function publish(
  target: Unpublished & { environment?: Record<string, string> },
  published: string,
  { publisher, notes }: Drafting,
): void {
  publisher.publications.push({ ...target, published });
  if (!target.internalNetworks) return;
  notes.push(`${target.service} is on internal networks only, so the override adds it to another.`);
}

function isOfficial(image: string): boolean {
  const owner = repositoryOf(image).at(-2);
  return image !== "" && (owner === undefined || owner === "library" || owner === "docker.io");
}
