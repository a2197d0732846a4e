import type { Agent } from "node:http";
import {
  createHttpClient,
  type HttpClient,
  HttpError,
  type HttpReply,
  type HttpRequest,
  type Settings,
  tunnelAgent,
} from "gen-stack/runtime";
import { type Cluster, clusterOf } from "./cluster.ts";
import { contextOf } from "./context.ts";
import { fault } from "./faults.ts";
import { PluginLogin } from "./plugin-login.ts";
import { type Credentials, type User, userOf } from "./user.ts";

type ErrorMessage = (body: string) => string;

/** An HTTP client for one state of the kubeconfig. */
interface Connection {
  key: string;
  client: HttpClient;
  settings: Settings;
  tunnel: Agent | undefined;
}

/** Reads the kubeconfig for each request, so that an edit or a rotated file needs no restart. */
export class KubeconfigClient implements HttpClient {
  readonly #settings: Settings;
  readonly #errorMessage: ErrorMessage;
  readonly #pluginLogin = new PluginLogin();
  #connection: Connection | undefined;

  constructor(settings: Settings, errorMessage: ErrorMessage) {
    this.#settings = settings;
    this.#errorMessage = errorMessage;
  }

  send(request: HttpRequest): Promise<HttpReply> {
    return this.#use((client) => client.send(request));
  }

  json<T>(request: HttpRequest): Promise<T> {
    return this.#use((client) => client.json<T>(request));
  }

  contextNamespace(): string | undefined {
    return contextOf(this.#settings).namespace;
  }

  close(): void {
    this.#pluginLogin.close();
    this.#connection?.client.close();
    this.#connection?.tunnel?.destroy();
  }

  async #use<T>(work: (client: HttpClient) => Promise<T>, mayRepeat = true): Promise<T> {
    const context = contextOf(this.#settings);
    const cluster = clusterOf(context.cluster, this.#settings);
    // The stack's own login replaces the file's user whole, with its impersonation and its plugin.
    const hasOwnLogin = this.#settings.optional("token") ?? this.#settings.optional("client_cert");
    const user: User =
      context.user && !hasOwnLogin
        ? userOf(context.user, this.#settings)
        : { credentials: {}, impersonation: {} };
    const credentials = user.plugin
      ? await this.#pluginLogin.credentials(user.plugin, cluster)
      : user.credentials;
    const { client, settings } = this.#connect(cluster, credentials, user.impersonation);
    try {
      return await work(client);
    } catch (error) {
      if (!user.plugin || !(error instanceof HttpError) || error.status !== 401) throw error;
      this.#pluginLogin.forget(credentials);
      // A request that was not authenticated had no effect, so even a write may be sent again.
      if (!mayRepeat) throw error;
      return await this.#use(work, false);
    } finally {
      this.#settings.certificateExpiry = settings.certificateExpiry;
    }
  }

  /** A replaced client is not closed, since a request may be using it. Its idle sockets time out. */
  #connect(cluster: Cluster, credentials: Credentials, headers: User["impersonation"]): Connection {
    const key = JSON.stringify([cluster, credentials, headers]);
    if (this.#connection?.key === key) return this.#connection;

    const { token, password, client_key } = credentials;
    for (const secret of [token, password, client_key?.trim()])
      this.#settings.protect(secret ?? "");
    if (token && /[^ -~]/.test(token)) {
      throw fault("The kubeconfig's token has a line break or is not ASCII.", "correct it");
    }
    const { url, ca, serverName, proxy, compresses, where } = cluster;
    const settings = this.#settings.with({
      url,
      ca_cert: ca,
      tls_server_name: serverName,
      ...credentials,
    });
    const tunnel = proxy && tunnelAgent(true, () => proxy);
    const client = createHttpClient(settings, {
      errorMessage: this.#errorMessage,
      headers: { ...headers, ...(!compresses && { "accept-encoding": ["identity"] }) },
      agent(ofStacksProxy) {
        if (!tunnel || !ofStacksProxy) return tunnel ?? ofStacksProxy;
        const fix = "remove proxy-url, or to list the cluster in the stack's no_proxy";
        throw fault(`${where} has a proxy-url, and the stack has a proxy too.`, fix);
      },
    });
    this.#connection = { key, client, settings, tunnel };
    return this.#connection;
  }
}
