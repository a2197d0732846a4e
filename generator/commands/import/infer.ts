import { isIP } from "node:net";
import type { Part } from "../../../templates/operators/index.ts";
import { groupBy } from "../../foundation/sorting.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { isAddressKey, type Mention, mentionsIn } from "./addresses.ts";
import { keysOf } from "./logins.ts";
import { managedServers } from "./managed.ts";
import {
  addMentionedPart,
  addOwnParts,
  addPart,
  hasBucketForHost,
  numbersUsedBy,
  partsNamedBy,
} from "./parts.ts";
import { literal, type Setting, type Typed, unknown } from "./workload.ts";

export interface Connection {
  from: Typed;
  to: Typed;
  part?: Part;
  /** The database, on a server that numbers them. */
  number?: number;
}

interface Target {
  /** By the client's variable. */
  mentions: Map<string, Mention>;
  parts: Set<Part>;
}

const LOCAL = /^(localhost|host\.docker\.internal)$/i;

/**
 * Who connects to whom. The databases, topics and buckets that turn up are added to their owners,
 * and a connection may lead to a managed server that is not among the workloads.
 */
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
  const managed = managedServers(all, catalog, (from, host) => find(from, host) !== undefined);
  return all.flatMap((from) =>
    connectionsOf(from, (host) => find(from, host), managed, notes).filter(({ to }) => {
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
  managed: Map<Setting, Typed>,
  notes: string[],
): Connection[] {
  const targets = new Map<Typed, Target>();
  const use = (to: Typed | undefined, part?: Part): Target | undefined => {
    if (!to || to === from) return undefined;
    const target = targets.get(to) ?? { mentions: new Map(), parts: new Set() };
    targets.set(to, target);
    if (part) target.parts.add(part);
    return target;
  };
  for (const need of from.needs) use(find(need));

  const strangers = new Set<string>();
  const words = from.command.map((word) => ["", word] as const);
  for (const [key, setting] of [...from.env, ...words]) {
    use(managed.get(setting));
    for (const given of mentionsIn(key, setting.value)) {
      const { server, mention } = locate(given, find);
      const to = managed.get(setting) ?? server;
      if (to && to !== from) {
        use(to, addMentionedPart(to, mention))?.mentions.set(key, mention);
        learnFromClient(to, from, mention, setting);
      }
      const { host, port, scheme = "" } = mention;
      const remote =
        !LOCAL.test(host) && !isIP(host) && (port || scheme) && !hasBucketForHost(mention);
      if (!to && remote && isAddressKey(key)) strangers.add(key);
    }
  }
  if (strangers.size > 0) {
    notes.push(`${from.name} has an address outside the files in ${[...strangers].join(", ")}.`);
  }
  const keys = new Map([...targets].map(([to, each]) => [to, [...each.mentions.keys()]]));
  for (const { owner, part } of partsNamedBy(from, keys)) use(owner, addPart(owner, part));

  return [...targets].flatMap(([to, { parts, mentions }]) => {
    const numbers = numbersUsedBy(from, to, mentions);
    return orOne(numbers).flatMap((number) =>
      orOne([...parts]).map((part) => ({ from, to, part, number })),
    );
  });
}

/** Object storage also answers at `<bucket>.<host>`. */
function locate(
  mention: Mention,
  find: (host: string) => Typed | undefined,
): { server?: Typed; mention: Mention } {
  const [bucket, ...rest] = mention.host.split(".");
  const server = find(mention.host);
  const parent = find(rest.join("."));
  if (server || !parent?.type.service?.subComponents.bucket) return { server, mention };
  return { server: parent, mention: { ...mention, named: { bucket } } };
}

/** A server's mounted configuration is not read, but its clients show its port and a login. */
function learnFromClient(server: Typed, client: Typed, mention: Mention, setting: Setting): void {
  const { service } = server.type;
  const { port, user } = mention;
  if (port && service?.protocol === "tcp") server.clientPorts.push(port);
  if (service?.attributes.secret_key) server.clientLogin ??= keysOf(client);
  if (user === undefined) return;
  server.clientLogin ??= {
    username: user ? literal(user, `the user in the URL, ${setting.origin}`) : undefined,
    password: unknown(`the password in the URL, ${setting.origin}`),
  };
}

function orOne<Item>(items: Item[]): (Item | undefined)[] {
  return items.length > 0 ? items : [undefined];
}
