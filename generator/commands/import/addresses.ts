import { decode } from "../../../templates/schemas/document.ts";
import { portOf } from "./workload.ts";

/** A host that a value names, with what else the value says about the server. */
export interface Mention {
  host: string;
  port?: number;
  /** In lower case, with any prefix such as `jdbc:`. */
  scheme?: string;
  /** The first segment of a URL's path. What it names depends on the server. */
  path?: string;
  /** The parts that options name, by their kind. */
  named: Record<string, string | undefined>;
  /** Set if the URL has a password. The user may be empty. */
  user?: string;
}

const LONGEST = 4096;
const ADDRESS_KEY = /HOST|ADDR|SERVER|URL|URI|ENDPOINT|BROKER|SEEDS|NODES|DSN/i;
const URL_FORM = /^((?:\w+:){0,3}[\w+.-]+):\/\/(?:(.*)@)?([^/?#@;]*)(?:\/(\/?[^/?#;]*))?(.*)/s;
const GO_DSN = /(?:^|@)tcp\(([\w.-]+)(?::(\d+))?\)\/([\w.-]*)/;

/** The names that drivers give to an option, in a URL's query or in a connection string. */
const OPTIONS = {
  host: option("host|server|data source|endpoint"),
  port: option("port"),
  database: option("db|dbname|database|databaseName|defaultDatabase|initial catalog"),
  vhost: option("vhost|virtual_?host"),
  bucket: option("bucket"),
  topic: option("topic"),
  keyspace: option("key_?prefix|prefix"),
};

export function isAddressKey(key: string): boolean {
  return ADDRESS_KEY.test(key);
}

/** A bare word counts only under a key such as `DB_HOST`: `DB_USER=postgres` is no address. */
export function mentionsIn(key: string, whole: string): Mention[] {
  const value = whole.slice(0, LONGEST).trim();
  const [, host, port, path] = GO_DSN.exec(value) ?? [];
  if (host) return [{ host, port: portOf(port), path, named: {} }];
  const { host: field, port: portField, ...named } = optionsIn(value);
  if (field && !URL_FORM.test(value)) return hostsIn(field, { named, port: portOf(portField) });

  // A comma separates the hosts of one URL, unless another URL follows it.
  return value.split(/[,;\s](?=[\w+]{1,30}:\/\/)/).flatMap((item) => {
    const url = URL_FORM.exec(item);
    if (url) return mentionsOfUrl(url);
    return hostsIn(item, { named }).filter((each) => each.port || isAddressKey(key));
  });
}

function mentionsOfUrl(url: RegExpExecArray): Mention[] {
  const [, scheme = "", login, authority = "", segment = "", rest = ""] = url;
  const { host, port, ...named } = optionsIn(rest);
  // Celery writes the virtual host `/` as a second slash.
  const path = decode(segment) || undefined;
  const user = login?.includes(":") ? decode(login.split(":", 1).join("")) : undefined;
  const shared = { scheme: scheme.toLowerCase(), path, named, user, port: portOf(port) };
  // In `scheme://bucket?endpoint=host`, the server is in the query.
  const inQuery = authority ? { named: { bucket: authority } } : shared;
  return [...hostsIn(authority, shared), ...hostsIn(host ?? "", inQuery)];
}

function hostsIn(list: string, shared: Omit<Mention, "host">): Mention[] {
  return list.split(/[,;\s]+/).flatMap((word) => {
    const [, host, port] = /^(?:tcp:|https?:\/\/)?([\w.-]+)(?::(\d{2,5}))?\/?$/.exec(word) ?? [];
    return host ? [{ ...shared, host, port: portOf(port) ?? shared.port }] : [];
  });
}

function option(names: string): RegExp {
  return new RegExp(`(?:^|[;,:?&\\s])(?:${names})\\s*=\\s*['"]?([^;,&#'"\\s]+)`, "i");
}

function optionsIn(text: string): Record<string, string | undefined> {
  return Object.fromEntries(
    Object.entries(OPTIONS).map(([name, pattern]) => [
      name,
      decode(pattern.exec(text)?.[1] ?? "") || undefined,
    ]),
  );
}
