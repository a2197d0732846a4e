import { groupBy } from "../../foundation/sorting.ts";
import { ESCAPERS } from "../../foundation/text/escape.ts";
import { look } from "../../pipeline/write/disk.ts";
import { mappingOf, type Publication } from "./compose-publish.ts";

export interface Override {
  /** Relative to the root. */
  file: string;
  text: string;
  /** An earlier import left this very file. */
  exists: boolean;
}

const quoted = ESCAPERS.json;

/** The Compose file that publishes the ports, under a name that no file of the user's has. */
export function planOverride(root: string, stack: string, all: Publication[]): Override {
  const text = printOverride(stack, all);
  for (let count = 1; ; count += 1) {
    // The suffix also keeps a stack called `override` from a name that Compose loads by itself.
    const file = `compose.${stack}-ports${count === 1 ? "" : `-${count}`}.yaml`;
    const entry = look(root, file);
    if (entry.kind === "absent") return { file, text, exists: false };
    if (entry.kind === "file" && entry.text === text) return { file, text, exists: true };
  }
}

function printOverride(stack: string, all: Publication[]): string {
  const services = [...groupBy(all, ({ service }) => service)];
  const blocks = new Map<string, string[]>();
  const add = (service: string, lines: string[]): void => {
    blocks.set(service, [...(blocks.get(service) ?? []), ...lines]);
  };
  const networks: string[] = [];
  for (const [service, publications] of services) {
    add(service, ["ports:", ...publications.map((each) => `  - ${quoted(mappingOf(each))}`)]);
    const internal = publications[0]?.internalNetworks;
    if (!internal) continue;
    // One network for each service, so that services which were apart stay apart.
    const network = `gen-stack-${networks.length + 1}`;
    networks.push(network);
    add(service, ["networks:", ...[...internal, network].map((name) => `  ${quoted(name)}: {}`)]);
  }
  for (const { backend, environment } of all) {
    const lines = Object.entries(environment ?? {}).map(
      ([name, value]) => `  ${quoted(name)}: ${quoted(value.replaceAll("$", () => "$$"))}`,
    );
    if (lines.length > 0) add(backend, ["environment:", ...lines]);
  }
  return [
    `# Publishes the backends of the stack ${stack} to this machine only.`,
    "# Compose reads this file only when it is named with -f, after your own files.",
    "services:",
    ...[...blocks].flatMap(([service, lines]) => [
      `  ${quoted(service)}:`,
      ...lines.map((line) => `    ${line}`),
    ]),
    ...(networks.length > 0
      ? ["", "# Docker publishes no port from an internal network. These have no NAT.", "networks:"]
      : []),
    ...networks.flatMap((network) => [
      `  ${network}:`,
      '    driver_opts: { com.docker.network.bridge.enable_ip_masquerade: "false" }',
    ]),
    "",
  ].join("\n");
}
