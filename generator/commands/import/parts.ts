import type { Part } from "../../../templates/operators/index.ts";
import type { Mention } from "./addresses.ts";
import { initialDatabase } from "./logins.ts";
import { ownSetting } from "./server-settings.ts";
import type { Typed } from "./workload.ts";

const MOST_PARTS = 500;
const NAME = /^(?!\d+$|true$|false$)\/?\w[\w./-]{0,127}$|^\/$/;
const PREFIX = /^\w[\w.:/-]{0,127}$/;
const NUMBER = /^\d{1,4}$/;

/** For each kind of sub-component, the pattern of a client variable that names one. */
const KEYS: Record<string, RegExp> = {
  database: /(DATABASE|(^|_)DB|(DB|DATABASE)_?NAME)$/i,
  topic: /(^|_)TOPICS?(_NAME)?$/i,
  bucket: /(^|_)BUCKETS?(_NAME)?$/i,
  vhost: /(^|_)(VHOST|VIRTUAL_?HOST)$/i,
  keyspace: /_KEY_?PREFIX$/i,
};

/** The schemes of a URL such as `s3://invoices/2025`, which has a bucket in place of a host. */
const BUCKET_SCHEME = "s3[an]?";
const BUCKET_URL = new RegExp(`(?:^|\\s)${BUCKET_SCHEME}://([\\w.-]+)(?=[/?\\s]|$)`, "g");

/** For each kind of sub-component, the pattern of a setup command that creates one. */
const COMMANDS: Record<string, RegExp> = {
  topic: /--topic (\S+)/g,
  bucket: new RegExp(`\\bmb (?:-\\S+ ){0,4}(?:${BUCKET_SCHEME}://|[\\w-]+/)([\\w.-]+)`, "g"),
};

export function hasBucketForHost({ scheme = "", port }: Mention): boolean {
  return !port && new RegExp(`^${BUCKET_SCHEME}$`).test(scheme);
}

/**
 * Adds a sub-component and returns the owner's entry for it. Undefined if the type does not allow
 * it.
 */
export function addPart(owner: Typed, part: Part): Part | undefined {
  const { kind, name, within } = part;
  const declared = owner.type.service?.subComponents[kind];
  const valid = (declared?.prefix ? PREFIX : NAME).test(name) && NAME.test(within ?? "/");
  if (!declared || !valid || !new RegExp(declared.pattern ?? "", "u").test(name)) return undefined;
  const same = owner.parts.find(
    (each) => each.kind === kind && each.name === name && (each.within ?? "/") === (within ?? "/"),
  );
  if (same || owner.parts.length >= MOST_PARTS) return same;
  owner.parts.push(part);
  return part;
}

/** Adds the part that an address names, if it names one. */
export function addMentionedPart(owner: Typed, mention: Mention): Part | undefined {
  const { scheme = "", path, named } = mention;
  // An HTTP path is a route of the server's API, except in object storage.
  const inPath = scheme.startsWith("http") ? ["bucket"] : ["database", "vhost", "bucket", "topic"];
  const isRoute = owner.type.aliases.includes(path ?? "") && scheme.startsWith("http");
  for (const kind of Object.keys(KEYS)) {
    const name = named[kind] ?? (inPath.includes(kind) && !isRoute ? path : undefined);
    const part = name && addPart(owner, { kind, name });
    if (part) return part;
  }
  return undefined;
}

/** The numbered databases that a client uses, on a server that has such. */
export function numbersUsedBy(client: Typed, server: Typed, used: Map<string, Mention>): number[] {
  if (server.managed || server.type.service?.attributes.database?.type !== "integer") return [];
  const numbered = [...client.env].filter(
    ([key, { value }]) =>
      /(DB|DATABASE)(_?(INDEX|NUM|NUMBER|ID))?$/i.test(key) && NUMBER.test(value),
  );
  const numbers = [...used].flatMap(([key, { path, named }]) => {
    const inAddress = named.database ?? path ?? "";
    if (NUMBER.test(inAddress)) return [Number(inAddress)];
    const beside = numbered.filter(([name]) => stemOf(name) === stemOf(key));
    return beside.length > 0 ? beside.map(([, { value }]) => Number(value)) : [0];
  });
  return [...new Set(numbers)];
}

/** The parts that an operator declares, or that a server's own configuration makes. */
export function addOwnParts(owner: Typed): void {
  const listed = (kind: string, variable: RegExp): Part[] =>
    namesIn(ownSetting(owner, variable)?.value ?? "").map((name) => ({ kind, name }));
  const folders = scriptOf(owner).matchAll(/ \/data\/([\w.-]+)(?= |$)/g);
  const candidates = [
    ...owner.parts.splice(0),
    { kind: "database", name: initialDatabase(owner) ?? "" },
    ...listed("topic", /^CREATE_TOPICS$/),
    ...listed("bucket", /^DEFAULT_BUCKETS$/),
    ...listed("vhost", /^(DEFAULT_)?VHOST$/),
    ...(/\bmkdir\b/.test(scriptOf(owner)) ? [...folders] : []).map(([, name = ""]) => ({
      kind: "bucket",
      name,
    })),
  ];
  for (const part of candidates) addPart(owner, part);
}

/** The parts that a client names. `targets` has its servers, each with the keys that address it. */
export function partsNamedBy(
  client: Typed,
  targets: Map<Typed, string[]>,
): { owner: Typed; part: Part }[] {
  return Object.entries(KEYS).flatMap(([kind, pattern]) => {
    const owners = [...targets.keys()].filter(({ type }) => type.service?.subComponents[kind]);
    const only = owners.length === 1 ? owners[0] : undefined;
    const named = [...client.env].flatMap(([key, { value }]) => {
      if (!pattern.test(key)) return [];
      // Pair DB_NAME with DB_HOST by their stem. Without a host, DB_NAME may be a SQLite file.
      const stem = stemOf(key.replace(/(_?(DB|DATABASE|VHOST))?(_?NAME)?$/i, "")) || stemOf(key);
      const alike = owners.filter((each) => targets.get(each)?.some((k) => stemOf(k) === stem));
      const fallback = kind === "database" || kind === "keyspace" ? undefined : only;
      const owner = alike.length === 1 ? alike[0] : fallback;
      return (kind === "keyspace" ? [value] : namesIn(value)).map((name) => ({ owner, name }));
    });
    const command = COMMANDS[kind];
    const made = command ? [...scriptOf(client).matchAll(command)] : [];
    const values = kind === "bucket" ? [...client.env.values(), ...client.command] : [];
    const inUrls = values
      .flatMap(({ value }) => [...value.matchAll(BUCKET_URL)])
      .filter(([, name = ""]) => !only?.hosts.includes(name));
    return [
      ...named,
      ...[...made, ...inUrls].map(([, name = ""]) => ({ owner: only, name })),
    ].flatMap(({ owner, name }) => (owner ? [{ owner, part: { kind, name } }] : []));
  });
}

function stemOf(key: string): string {
  return /^(PG|[^_]*)/.exec(key.toUpperCase())?.[1] ?? "";
}

/** The names in a list such as `orders:3:1,refunds:1:1`, where the numbers are settings. */
function namesIn(list: string): string[] {
  const items = list.includes("://") || list.startsWith("arn:") ? [] : list.split(",", MOST_PARTS);
  return items.map((item) => item.trim().split(":", 1).join(""));
}

function scriptOf({ command }: Typed): string {
  return command.map(({ value }) => value).join(" ");
}
