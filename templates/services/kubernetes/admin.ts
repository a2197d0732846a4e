import { type HttpClient, HttpError, pathSegment } from "gen-stack/runtime";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  markOf,
} from "../../rights/index.ts";
import { asAdministrator, routeOf } from "./admin-address.ts";
import { proveRoles } from "./admin-login.ts";
import { type Sorted, sortObjects, stateOf } from "./admin-state.ts";
import { kubernetes } from "./client.ts";
import { collectionOf, isTheAccount, KINDS, MARK, pathOf, type RbacObject } from "./rbac.ts";

/** The shortest life that the API server gives a token. */
const TOKEN_SECONDS = 600;

export const admin: Admin = {
  service: kubernetes,
  logsInWith: "token",
  takesKubeconfig: true,
  addressOf: (settings) => (settings.optional("kubeconfig") ? routeOf(settings).url : undefined),
  accountOf: (component, { namespace, name }) => `gen-stack:${namespace}:${name}:${component}`,
  isPasswordless: () => true,
  async open(assignment) {
    const administrator = asAdministrator(assignment.administrator);
    const client = await kubernetes.connect(administrator);
    return new KubernetesAdministration({ ...assignment, administrator }, client);
  },
};

/** The account is the server's ServiceAccount, and its rights are the roles of one name. */
class KubernetesAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #client: HttpClient;
  readonly #accounts: string;

  constructor(assignment: Assignment, client: HttpClient) {
    this.#assignment = assignment;
    this.#client = client;
    this.#accounts = `/api/v1/namespaces/${pathSegment(assignment.server.namespace)}/serviceaccounts`;
  }

  async serverId(): Promise<string> {
    const path = `${collectionOf("ClusterRole")}/cluster-admin`;
    return (await this.#send<{ metadata: { uid: string } }>("GET", path)).metadata.uid;
  }

  async read(): Promise<AccountState> {
    const { links, server } = this.#assignment;
    const state = stateOf(await this.#sort(), this.#assignment, await this.#namespaces());
    if (links.tools.length > 0 && !(await this.#exists(`${this.#accounts}/${server.name}`))) {
      state.missing.push({
        effect: "other",
        name: `the ServiceAccount ${server.namespace}/${server.name}`,
      });
    }
    return state;
  }

  async apply(): Promise<string[]> {
    const { server, links } = this.#assignment;
    const { own, toWrite, toDelete, foreign } = await this.#sort();
    for (const binding of foreign) {
      const subjects = binding.subjects?.filter((each) => !isTheAccount(each, binding, server));
      await this.#send("PUT", pathOf(binding), { ...binding, subjects });
    }
    for (const object of toDelete.toReversed()) await this.#send("DELETE", pathOf(object));
    if (links.tools.length > 0) await this.#createServiceAccount();
    const namespaces = await this.#namespaces();
    for (const object of toWrite) {
      const { namespace } = object.metadata;
      if (namespace && !namespaces.get(namespace)) continue;
      await this.#write(
        object,
        own.find((each) => pathOf(each) === pathOf(object)),
      );
    }
    return [];
  }

  /** The ServiceAccount stays, because the server's pod runs as it. Each request is authorized anew. */
  revoke(): Promise<string[]> {
    return this.apply();
  }

  async mark(owner: string): Promise<void> {
    for (const object of (await this.#sort()).own) {
      const annotations = { ...object.metadata.annotations, [MARK]: markOf(owner) };
      await this.#send("PUT", pathOf(object), {
        ...object,
        metadata: { ...object.metadata, annotations },
      });
    }
  }

  async proveLogin(): Promise<string[]> {
    const path = `${this.#accounts}/${this.#assignment.server.name}/token`;
    const request = { spec: { expirationSeconds: TOKEN_SECONDS } };
    const { status } = await this.#send<{ status: { token: string } }>("POST", path, request);
    return proveRoles(this.#assignment, status.token);
  }

  close(): void {
    this.#client.close();
  }

  async #write(object: RbacObject, held: RbacObject | undefined): Promise<void> {
    const { kind, metadata, roleRef } = object;
    const sameRole = held?.roleRef?.kind === roleRef?.kind && held?.roleRef?.name === roleRef?.name;
    if (held && sameRole) {
      const annotations = { ...held.metadata.annotations, ...metadata.annotations };
      const labels = { ...held.metadata.labels, ...metadata.labels };
      await this.#send("PUT", pathOf(object), {
        ...object,
        metadata: { ...held.metadata, annotations, labels },
      });
      return;
    }
    // The role of a binding cannot be changed.
    if (held) await this.#send("DELETE", pathOf(held));
    await this.#send("POST", collectionOf(kind, metadata.namespace), object);
  }

  async #createServiceAccount(): Promise<void> {
    const { name, namespace } = this.#assignment.server;
    if (await this.#exists(`${this.#accounts}/${name}`)) return;
    if (!(await this.#exists(`/api/v1/namespaces/${namespace}`))) {
      await this.#send("POST", "/api/v1/namespaces", { metadata: { name: namespace } });
    }
    await this.#send("POST", this.#accounts, {
      metadata: { name },
      automountServiceAccountToken: false,
    });
  }

  async #sort(): Promise<Sorted> {
    const lists = KINDS.map(async (kind) => {
      const { items } = await this.#send<{ items: RbacObject[] }>("GET", collectionOf(kind));
      return items.map((item) => ({ ...item, kind }));
    });
    return sortObjects((await Promise.all(lists)).flat(), this.#assignment);
  }

  /** Whether each linked namespace exists. */
  async #namespaces(): Promise<Map<string, boolean>> {
    const found = this.#assignment.links.scopes.map(
      async ({ scope }) =>
        [scope.name, await this.#exists(`/api/v1/namespaces/${scope.name}`)] as const,
    );
    return new Map(await Promise.all(found));
  }

  async #exists(path: string): Promise<boolean> {
    try {
      await this.#send("GET", path);
      return true;
    } catch (error) {
      if (error instanceof HttpError && error.status === 404) return false;
      throw error;
    }
  }

  #send<T>(method: string, path: string, json?: object): Promise<T> {
    return this.#client.json<T>({ method, path, json, signal: this.#assignment.signal });
  }
}
