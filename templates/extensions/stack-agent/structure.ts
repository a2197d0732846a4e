import type { Limits } from "../../runtime/for-extensions.ts";
import { asAnswer, fieldsOf, type Paging, selectRows } from "./query.ts";
import { TARGETS } from "./rows.ts";
import type { End, Topology } from "./topology.ts";

const LONGEST_PATH = 12;

interface Dependent {
  end: End;
  distance: number;
  /** The next step towards the cause. */
  via?: Dependent;
}

export function summaryOf({ file, components, links }: Topology): Record<string, unknown> {
  const { stack, domain, description } = file;
  const types = new Map<string, number>();
  for (const { type } of components) types.set(type, (types.get(type) ?? 0) + 1);
  const linked = components.filter(({ access }) => access.length > 0).length;
  const counts = { components: components.length, links: links.length, linked_from_mcp: linked };
  return { stack, domain, description, counts, types: Object.fromEntries(types) };
}

/** Each component with its parts and what it depends on. */
export function structureOf(topology: Topology, paging: Paging, limits: Limits): object {
  const rows = selectRows(topology, {}).map(({ fields, source }) => ({
    ...fields,
    sub_components: source.sub_components.map(({ name }) => name),
    links_to: topology.outbound(source).map(({ to }) => to.text),
  }));
  return { ...summaryOf(topology), ...asAnswer(rows, paging, limits) };
}

export function availableFields(topology: Topology, name: string | undefined): object {
  const among = name === undefined ? undefined : [topology.component(name)];
  const targets = Object.keys(TARGETS) as (keyof typeof TARGETS)[];
  const fields = targets.map((target) => [target, fieldsOf(topology, target, among)]);
  return { component: name, fields: Object.fromEntries(fields) };
}

export function linksOf(topology: Topology, source: string, direction: string): object[] {
  topology.component(source);
  const targets = { outbound: "links_to", inbound: "links_from" } as const;
  return Object.entries(targets)
    .filter(([name]) => direction === "both" || direction === name)
    .flatMap(([name, target]) =>
      selectRows(topology, { source, target }).map(({ fields }) => ({
        direction: name,
        ...fields,
      })),
    );
}

/** All that depends on a component or a part of it, nearest first, each by a shortest path. */
export function dependentsOf(topology: Topology, name: string): object[] {
  const start: Dependent = { end: topology.end(name), distance: 0 };
  const found = new Map([[start.end.component, start]]);
  // A Map's iterator also visits the entries that are added on the way.
  for (const [component, via] of found) {
    for (const { from, to } of topology.inbound(component)) {
      const otherPart = via === start && start.end.sub && to.sub && to.sub !== start.end.sub;
      if (otherPart || found.has(from.component)) continue;
      found.set(from.component, { end: from, distance: via.distance + 1, via });
    }
  }
  return [...found.values()].slice(1).map((dependent) => {
    const { name: own, type } = dependent.end.component;
    return { name: own, type, distance: dependent.distance, path: pathOf(dependent, name) };
  });
}

function pathOf(dependent: Dependent, cause: string): string[] {
  const path: string[] = [];
  let step = dependent;
  for (; step.via && path.length < LONGEST_PATH; step = step.via)
    path.push(step.end.component.name);
  return [...path, ...(step.via ? [`… ${step.distance} more`] : []), cause];
}
