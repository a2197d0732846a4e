import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import type { ComponentType } from "../../pipeline/catalog/types.ts";
import { mentionsIn } from "./addresses.ts";
import { defaultsOf } from "./image-defaults.ts";
import { typed } from "./recognise.ts";
import { type Setting, type Typed, unknown } from "./workload.ts";

const URL_KEY = /(^|_)(URL|URI|DSN|CONNECTION_STRING)$/i;
const THIS_MACHINE = /^127\.|^0\.0\.0\.0$|\.docker\.internal$|\.localhost$/i;

/**
 * The servers outside the files that clients reach by a connection URL, by each client's setting.
 * `isInFiles` tells whether a host is one of the workloads.
 */
export function managedServers(
  all: Typed[],
  catalog: Catalog,
  isInFiles: (from: Typed, host: string) => boolean,
): Map<Setting, Typed> {
  const types = catalog.index.types.filter(({ service }) => service?.attributes.url?.gives_address);
  const categories = new Set(all.map(({ type }) => type.category));
  const byUrl = new Map<string, Typed>();
  const servers = new Map<Setting, Typed>();
  for (const client of all.filter(({ type }) => !type.service)) {
    for (const [key, setting] of [...client.env].filter(([name]) => URL_KEY.test(name))) {
      const { value, variable, origin } = setting;
      const [mention] = mentionsIn(key, value);
      const hidden = value === "" && (variable !== undefined || setting.unknown === true);
      // A host without a dot is a container of some other Compose file.
      const outside =
        mention?.host.includes(".") &&
        !THIS_MACHINE.test(mention.host) &&
        !isInFiles(client, mention.host);
      const scheme = mention?.scheme ?? "";
      const type = hidden ? typeOfKey(key, types) : outside && typeOfScheme(scheme, types);
      // A URL that the files do not show most likely leads to their own server.
      if (!type || (hidden && categories.has(type.category))) continue;

      const ready = hidden || /^[a-z]+(\+srv)?$/.test(scheme);
      const url = ready ? setting : unknown(`${origin}, but starting with ${type.name}://`);
      const identity = value || variable?.name || origin;
      const server = byUrl.get(identity) ?? serverAt(url, key, type, hidden);
      byUrl.set(identity, server);
      servers.set(setting, server);
    }
  }
  return servers;
}

function serverAt(url: Setting, key: string, type: ComponentType, guessed: boolean): Typed {
  const workload = {
    name: key.replace(URL_KEY, "").toLowerCase() || type.name,
    image: "",
    hosts: [],
    env: new Map(),
    command: [],
    needs: [],
    ports: [],
    parts: [],
    address: () => undefined,
  };
  return { ...typed(workload, type, guessed), managed: { key, url } };
}

/** Reads past a driver's additions, as in `jdbc:name`, `name+asyncpg`, `name2` and TLS's `names`. */
function typeOfScheme(scheme: string, types: ComponentType[]): ComponentType | undefined {
  const words = scheme.split(/[:+]/).flatMap((word) => [word, word.replace(/[s2]$/, "")]);
  return types.find((type) => namesOf(type).some((name) => words.includes(name)));
}

function typeOfKey(key: string, types: ComponentType[]): ComponentType | undefined {
  const words = key.toLowerCase().split("_");
  return (
    types.find((type) => namesOf(type).some((name) => words.includes(name))) ??
    types.find((type) => defaultsOf({ type, image: "", name: "" }).url_variable === key)
  );
}

function namesOf({ name, aliases, images }: ComponentType): string[] {
  return [name, ...aliases, ...images];
}
