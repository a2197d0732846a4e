import { basename } from "node:path";
import { parse } from "yaml";
import type { Cluster } from "./cluster.ts";
import { fault } from "./faults.ts";
import { isMapping } from "./fields.ts";
import type { Plugin } from "./plugin.ts";
import { runPlugin } from "./run-plugin.ts";
import type { Credentials } from "./user.ts";

/** A credential must outlast the request that carries it. */
const MARGIN_MS = 5000;

interface Issued {
  credentials: Credentials;
  expires: number;
}

/** One run of a plugin, which every request shares until its result expires. */
interface Run {
  /** The plugin and the cluster, so that an edited kubeconfig starts another run. */
  key: string;
  result: Promise<Issued>;
  issued?: Issued;
}

/** Keeps a plugin's credentials until they expire or are refused. */
export class PluginLogin {
  readonly #closing = new AbortController();
  #run: Run | undefined;

  async credentials(plugin: Plugin, cluster: Cluster): Promise<Credentials> {
    const key = JSON.stringify([plugin, cluster.forPlugin]);
    const expires = this.#run?.issued?.expires ?? Number.POSITIVE_INFINITY;
    if (this.#run?.key !== key || expires - MARGIN_MS <= Date.now()) {
      this.#run = { key, result: issue(plugin, cluster, this.#closing.signal) };
    }
    const run = this.#run;
    try {
      run.issued = await run.result;
      return run.issued.credentials;
    } catch (error) {
      if (this.#run === run) this.#run = undefined;
      throw error;
    }
  }

  /** Drops credentials that the API server refused, unless another request has replaced them. */
  forget(credentials: Credentials): void {
    if (this.#run?.issued?.credentials === credentials) this.#run = undefined;
  }

  close(): void {
    this.#closing.abort();
  }
}

async function issue(plugin: Plugin, cluster: Cluster, signal: AbortSignal): Promise<Issued> {
  const { apiVersion, wantsCluster } = plugin;
  const spec = { interactive: false, ...(wantsCluster && { cluster: cluster.forPlugin }) };
  const output = await runPlugin(plugin, { apiVersion, kind: "ExecCredential", spec }, signal);
  const wrong = (what: string): Error =>
    fault(
      `The kubeconfig's plugin ${basename(plugin.command)} printed ${what}.`,
      "update the plugin, or the kubeconfig's exec",
    );

  const reply = parseQuietly(output);
  if (!isMapping(reply) || reply.kind !== "ExecCredential") throw wrong("no ExecCredential");
  if (reply.apiVersion !== apiVersion) throw wrong(`another apiVersion than ${apiVersion}`);
  const status = isMapping(reply.status) ? reply.status : {};
  const text = (name: string): string | undefined => {
    const value = status[name];
    return typeof value === "string" && value !== "" ? value : undefined;
  };
  const credentials = {
    token: text("token"),
    client_cert: text("clientCertificateData"),
    client_key: text("clientKeyData"),
  };
  if (!credentials.client_cert !== !credentials.client_key) {
    throw wrong("only one of clientCertificateData and clientKeyData");
  }
  if (!credentials.token && !credentials.client_cert) throw wrong("no token and no certificate");
  const expiry = text("expirationTimestamp");
  const expires = expiry ? Date.parse(expiry) : Number.POSITIVE_INFINITY;
  if (Number.isNaN(expires)) throw wrong("an expirationTimestamp that is not a time");
  return { credentials, expires };
}

/** client-go takes YAML as well as JSON. A parser's message would quote the output. */
function parseQuietly(output: string): unknown {
  try {
    return parse(output, { logLevel: "error" });
  } catch {
    return undefined;
  }
}
