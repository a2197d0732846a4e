import { unescape as decode } from "node:querystring";
import type { ProxyServer, Settings } from "gen-stack/runtime";
import { fault } from "./faults.ts";
import { fieldsOf, isMapping } from "./fields.ts";
import type { Entry } from "./files.ts";
import { pemOf } from "./paths.ts";

const CLUSTER = {
  server: "text",
  "certificate-authority": "text",
  "certificate-authority-data": "text",
  "tls-server-name": "text",
  "insecure-skip-tls-verify": "true or false",
  "proxy-url": "text",
  "disable-compression": "true or false",
  extensions: "a list",
} as const;

/** The one extension that is more than a note: a plugin's settings for this cluster. */
const PLUGIN_EXTENSION = "client.authentication.k8s.io/exec";

export interface Cluster {
  where: string;
  url: string;
  ca: string | undefined;
  serverName: string | undefined;
  proxy: ProxyServer | undefined;
  compresses: boolean;
  /** What a plugin with `provideClusterInfo` is told. */
  forPlugin: Record<string, unknown>;
}

/** The stack's own `ca_cert` and `tls_server_name` come first, as kubectl's flags do. */
export function clusterOf(entry: Entry, settings: Settings): Cluster {
  const { where } = entry;
  const fields = fieldsOf(entry.value, CLUSTER, where);
  const url = serverOf(fields.server, where);
  const ownCa = settings.optional("ca_cert");
  const ca = ownCa ? undefined : pemOf(entry, fields, "certificate-authority");
  if (fields["insecure-skip-tls-verify"] && !ownCa) {
    if (ca) {
      const message = `${where} has both a certificate authority and insecure-skip-tls-verify.`;
      throw fault(message, "keep one of the two");
    }
    if (settings.optional("tls_verify")?.toLowerCase() !== "false") {
      throw fault(
        `${where} has insecure-skip-tls-verify, and the stack requires a checked certificate.`,
        `replace it with certificate-authority, or to give ${settings.component} tls_verify: false`,
      );
    }
  }
  const { "certificate-authority": _path, extensions = [], ...told } = fields;
  const extension = extensions.filter(isMapping).find(({ name }) => name === PLUGIN_EXTENSION);
  return {
    where,
    url,
    ca: ownCa ?? ca,
    serverName: settings.optional("tls_server_name") ?? fields["tls-server-name"],
    proxy: proxyOf(fields["proxy-url"], where, settings),
    compresses: !fields["disable-compression"],
    forPlugin: {
      ...told,
      "certificate-authority-data": ca && Buffer.from(ca).toString("base64"),
      config: extension?.extension,
    },
  };
}

function serverOf(server: string | undefined, where: string): string {
  if (server === undefined) throw fault(`${where} has no server.`, "give it one");
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (url?.protocol !== "https:") {
    const fix = "write it as https://host:port, or to give a plain address as the attribute url";
    throw fault(`${where} has a server that is not an https URL.`, fix);
  }
  if (url.username || url.password || url.search || url.hash) {
    const message = `${where} has a server with a login, a query or a fragment in it.`;
    throw fault(message, "leave only the host, the port and the path");
  }
  return url.href.replace(/\/+$/, "");
}

function proxyOf(
  text: string | undefined,
  where: string,
  settings: Settings,
): ProxyServer | undefined {
  if (text === undefined) return undefined;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    const fix = "use an HTTP proxy or a forwarded port, since SOCKS is not supported";
    throw fault(`${where} has a proxy-url that is not an http or https URL.`, fix);
  }
  const password = decode(url.password);
  const pair =
    url.username && Buffer.from(`${decode(url.username)}:${password}`).toString("base64");
  for (const secret of [password, pair]) settings.protect(secret);
  return { url, authorization: pair ? `Basic ${pair}` : undefined, ca: undefined };
}
