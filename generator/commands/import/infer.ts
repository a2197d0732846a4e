import { isIP } from "node:net";
import type { Part } from "../../../templates/operators/index.ts";
import { groupBy } from "../../foundation/sorting.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { isAddressKey, mentionsIn } from "./addresses.ts";
import { addOwnParts, addPart, partsNamedBy } from "./parts.ts";
import type { Typed } from "./workload.ts";

export interface Connection {
  from: Typed;
  to: Typed;
  part?: Part;
}

const LOCAL = /^(localhost|host\.docker\.internal)$/i;

/** Who connects to whom. The databases, topics and buckets that turn up are added to their owners. */
export function inferConnections(all: Typed[], catalog: Catalog, notes: string[]): Connection[] {
  const names = all.flatMap((workload) =>
    [...workload.hosts, ...(workload.secrets ?? [])].map((name) => ({ name, workload })),
  );
  const byName = groupBy(names, ({ name }) => name.toLowerCase());
  const find = (from: Typed, host: string): Typed | undefined => {
    const name = host.toLowerCase().replace(/\.$/, "");
    // A StatefulSet's pod has a name below its Service's.
    const found = byName.get(name) ?? byName.get(/^[\w-]+-\d+\.(.+)/.exec(name)?.[1] ?? "");
    const reachable = ({ workload }: { workload: Typed }): boolean =>
      name.includes(".") || workload.namespace === from.namespace;
    return found?.find(reachable)?.workload;
  };

  for (const workload of all) addOwnParts(workload);
  return all.flatMap((from) =>
    connectionsOf(from, (host) => find(from, host), notes).filter(({ to }) => {
      const allowed = catalog.targetsOf(from.type).includes(to.type.category);
      const kind = `${from.type.name}-${to.type.name}`;
      if (!allowed)
        notes.push(`${from.name} needs ${to.name}, but there is no link of type ${kind}.`);
      return allowed;
    }),
  );
}

function connectionsOf(
  from: Typed,
  find: (host: string) => Typed | undefined,
  notes: string[],
): Connection[] {
  const targets = new Map<Typed, { keys: Set<string>; parts: Set<Part> }>();
  const use = (to: Typed | undefined, key = "", part?: Part): void => {
    if (!to || to === from) return;
    const target = targets.get(to) ?? { keys: new Set(), parts: new Set() };
    targets.set(to, target);
    if (key) target.keys.add(key);
    if (part) target.parts.add(part);
  };
  for (const need of from.needs) use(find(need));

  const strangers = new Set<string>();
  const words = from.command.map((word) => ["", word] as const);
  for (const [key, { value }] of [...from.env, ...words]) {
    for (const { host, path = "" } of mentionsIn(key, value)) {
      const to = find(host);
      const named = to && to !== from ? ["database", "vhost"] : [];
      const part = named.map((kind) => to && addPart(to, { kind, name: path })).find(Boolean);
      use(to, key, part);
      const remote = !LOCAL.test(host) && !isIP(host) && /:\d|:\/\//.test(value);
      if (!to && remote && isAddressKey(key)) strangers.add(key);
    }
  }
  if (strangers.size > 0) {
    notes.push(`${from.name} has an address outside the files in ${[...strangers].join(", ")}.`);
  }
  const keys = new Map([...targets].map(([to, each]) => [to, [...each.keys]]));
  for (const { owner, part } of partsNamedBy(from, keys)) use(owner, "", addPart(owner, part));

  return [...targets].flatMap(([to, { parts }]) =>
    parts.size > 0 ? [...parts].map((part) => ({ from, to, part })) : [{ from, to }],
  );
}
