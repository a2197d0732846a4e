import { LOOPBACK, type Mapping, publishedAddress } from "./compose-ports.ts";
import { type Address, literal, type Unpublished } from "./workload.ts";

/** How a Compose service is attached to the network. */
export interface Network extends Pick<Unpublished, "scaled" | "internalNetworks"> {
  mode: string;
  mappings: Mapping[];
}

/** Undefined if the service's `network_mode` leaves no way to publish a port. */
export function addressOf(
  backend: string,
  port: number,
  networks: Map<string, Network>,
): Address | undefined {
  // A service that shares another's network has its ports published there.
  let service = backend;
  for (let hops = 0; hops < networks.size; hops += 1) {
    const network = networks.get(service);
    if (!network || network.mode === "none" || network.mode.startsWith("container:")) break;
    const { mode, mappings, ...rest } = network;
    if (mode === "host") return { host: LOOPBACK, port: literal(port) };
    if (mode.startsWith("service:")) service = mode.slice("service:".length);
    // Docker ignores the ports of a service on internal networks alone. Adding a network would
    // open them on every address, so that is left to the user.
    else if (rest.internalNetworks && mappings.some(({ everywhere }) => everywhere)) break;
    else
      return publishedAddress(
        { ...rest, service, backend, port },
        rest.internalNetworks ? [] : mappings,
      );
  }
  return undefined;
}

/** Services of different profiles often publish the same port, and then cannot run together. */
export function portClashes(networks: Map<string, Network>): string[] {
  const owners = new Map<string, string>();
  return [...networks].flatMap(([service, { mappings }]) =>
    mappings.flatMap(({ host, published }) => {
      if (!published?.value) return [];
      const address = `${host} ${published.value}`;
      const owner = owners.get(address) ?? service;
      owners.set(address, owner);
      if (owner === service) return [];
      return `${owner} and ${service} publish the same port, so only one can run at a time.`;
    }),
  );
}
