import type { Reach, TopologyComponent } from "../../runtime/for-extensions.ts";
import type { Topology } from "./topology.ts";

interface Resident {
  component: TopologyComponent;
  namespace: string;
  /** `<namespace>/<name>`, as a workload is named. */
  at: string;
}

/** The namespaces of the components and of the server, plus `default`. */
export function impliedNamespaces(topology: Topology): string[] {
  return [
    "default",
    topology.file.namespace,
    ...residentsOf(topology).map(({ namespace }) => namespace),
  ];
}

/** The applications with no workload, and the workloads of no component, in a cluster's inventory. */
export function compareWorkloads(
  topology: Topology,
  cluster: TopologyComponent,
  reach: Reach,
  { workload: workloads = [], namespace: listed = [] }: Record<string, string[]>,
): { missing: Resident[]; undeclared: string[] } {
  // An inventory leaves out the system's namespaces, unless they are linked by name.
  const seen = (namespace: string): boolean =>
    reach.allows("namespace", namespace) &&
    (!namespace.startsWith("kube-") || listed.includes(namespace));
  const residents = residentsOf(topology).filter(({ namespace }) => seen(namespace));
  const longestFirst = residents.toSorted((a, b) => b.at.length - a.at.length);
  const ownerOf = (workload: string): Resident | undefined =>
    longestFirst.find(({ at }) => `${workload}-`.startsWith(`${at}-`));
  const running = new Set(workloads.map(ownerOf));
  const declared = new Set<string | undefined>([
    ...residents.map(({ namespace }) => namespace),
    ...cluster.sub_components.flatMap(({ scope }) => scope?.name ?? []),
  ]);
  const server = dnsName(`/${topology.file.stack}-mcp`);
  return {
    // An operator may run a database as bare pods, so only applications are reported as missing.
    missing: residents.filter((each) => each.component.category === "app" && !running.has(each)),
    undeclared: workloads.filter(
      (each) => declared.has(each.split("/")[0]) && !each.endsWith(server) && !ownerOf(each),
    ),
  };
}

function residentsOf({ components }: Topology): Resident[] {
  return components
    .filter(({ is_external }) => !is_external)
    .map((component) => {
      const namespace = dnsName(component.namespace);
      return { component, namespace, at: `${namespace}/${dnsName(component.name)}` };
    });
}

function dnsName(name: string): string {
  return name.toLowerCase().replaceAll("_", "-");
}
