/** A host that a value names, with the database or virtual host in it. */
export interface Mention {
  host: string;
  /** The first segment of a URL's path, or a connection string's database. */
  path?: string;
}

const LONGEST = 4096;
const ADDRESS_KEY = /HOST|ADDR|SERVER|URL|URI|ENDPOINT|BROKER|SEEDS|NODES|DSN/i;
const URL_FORM = /^(?:jdbc:)?([\w+.-]+):\/\/(?:.*@)?([^/?#@]+)(?:\/([^/?#;]*))?/s;
const HOST_FIELD = /(?:^|[;\s])(?:host|server|data source)\s*=\s*(?:tcp:)?([\w.-]+)/i;
const DATABASE_FIELD = /(?:^|[;\s])(?:dbname|database|initial catalog)\s*=\s*([\w.-]+)/i;
const GO_DSN = /@tcp\(([\w.-]+)(?::\d+)?\)\/([\w.-]*)/;

export function isAddressKey(key: string): boolean {
  return ADDRESS_KEY.test(key);
}

/** A bare word counts only under a key such as `DB_HOST`: `DB_USER=postgres` is no address. */
export function mentionsIn(key: string, whole: string): Mention[] {
  const value = whole.slice(0, LONGEST).trim();
  const [, dsnHost, dsnPath] = GO_DSN.exec(value) ?? [];
  if (dsnHost) return [{ host: dsnHost, path: dsnPath }];
  const field = HOST_FIELD.exec(value)?.[1];
  if (field) return [{ host: field, path: DATABASE_FIELD.exec(value)?.[1] }];

  // A comma separates the hosts of one URL, unless another URL follows it.
  return value.split(/[,\s](?=[\w+]{1,30}:\/\/)/).flatMap((item): Mention[] => {
    const [, scheme = "", authority, segment] = URL_FORM.exec(item) ?? [];
    const path = scheme.startsWith("http") ? undefined : segment?.replace(/%2f/gi, "/");
    return (authority ?? item).split(/[,;\s]+/).flatMap((word) => {
      const [, host, port] = /^([\w.-]+)(:\d{2,5})?$/.exec(word) ?? [];
      return host && (authority || port || isAddressKey(key)) ? [{ host, path }] : [];
    });
  });
}
