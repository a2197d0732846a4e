import { createHttpClient, type HttpClient, HttpError, pathSegment } from "gen-stack/runtime";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  isMark,
  markOf,
  ownerIn,
  type Right,
} from "../../rights/index.ts";
import { errorMessage } from "./api.ts";
import { rabbitmq } from "./client.ts";
import { compareTags, inVhost, NEEDED_FOR } from "./compare.ts";
import { NOTHING, permissionIn, wantedRights } from "./rights.ts";

const KINDS = ["configure", "write", "read"] as const;

type Patterns = Record<(typeof KINDS)[number], string>;

interface User {
  tags: string[];
  password_hash: string;
  hashing_algorithm: string;
}

/** What one virtual host has for the account, and what it should have. */
interface Vhost {
  name: string;
  held: Patterns | undefined;
  wanted: Patterns | undefined;
}

export const admin: Admin = {
  service: rabbitmq,
  logsInWith: "password",
  open: async (assignment) =>
    new RabbitAdministration(
      assignment,
      createHttpClient(assignment.administrator, { errorMessage }),
    ),
};

/** The ownership mark is a user tag, which the broker stores and otherwise ignores. */
class RabbitAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #client: HttpClient;
  readonly #name: string;

  constructor(assignment: Assignment, client: HttpClient) {
    this.#assignment = assignment;
    this.#client = client;
    this.#name = pathSegment(assignment.account);
  }

  async serverId(): Promise<string> {
    const parts = ["/cluster-name", "/nodes?columns=name,os_pid"];
    return JSON.stringify(await Promise.all(parts.map((part) => this.#get(part))));
  }

  async read(): Promise<AccountState> {
    const { account, links } = this.#assignment;
    const vhosts = await this.#vhosts();
    const user = await this.#user();
    const active = links.tools.length > 0;
    const rights = wantedRights(links);
    const comparison = compareTags(user?.tags ?? [], active ? [rights.tag] : []);
    for (const { name, held, wanted } of vhosts) {
      comparison.excess.push(...beyond(name, held, wanted));
      comparison.missing.push(...beyond(name, wanted, held));
    }
    for (const { name, permission } of rights.vhosts) {
      if (!permission || vhosts.some((each) => each.name === name)) continue;
      const obstacle = `Create the virtual host ${name}, or take it out of the link.`;
      comparison.missing.push({
        ...inVhost("read", name, "a virtual host that does not exist"),
        obstacle,
      });
    }
    if (user && !active) comparison.excess.push({ effect: "other", name: "its login" });
    const administers = account === "guest" || user?.tags.includes("administrator");
    return {
      ...comparison,
      exists: user !== undefined,
      owner: ownerIn(user?.tags ?? []),
      protection: administers ? "is an administrator" : undefined,
    };
  }

  async apply(password: string | undefined): Promise<string[]> {
    const { owner, links } = this.#assignment;
    const changed = (await this.#vhosts()).filter(({ held, wanted }) =>
      KINDS.some((kind) => held?.[kind] !== wanted?.[kind]),
    );
    // The `monitoring` tag grants more access, so an account that lacks it gets it last.
    const { tag } = wantedRights(links);
    const hasTag = (await this.#user())?.tags.includes(tag);
    await this.#putUser([markOf(owner), hasTag ? tag : "management"], password);
    const takenFirst = changed.toSorted(
      (a, b) => Number(Boolean(a.wanted)) - Number(Boolean(b.wanted)),
    );
    for (const { name, wanted } of takenFirst) {
      const path = `/permissions/${pathSegment(name)}/${this.#name}`;
      await (wanted ? this.#send("PUT", path, wanted) : this.#send("DELETE", path));
    }
    await this.#putUser([markOf(owner), tag], undefined);
    // Open channels cache their permissions, so close the connections.
    if (changed.some(({ held }) => held)) await this.#closeConnections();
    return [];
  }

  async revoke(): Promise<string[]> {
    await this.#send("DELETE", `/users/${this.#name}`);
    await this.#closeConnections();
    return [];
  }

  async mark(owner: string): Promise<void> {
    const tags = (await this.#user())?.tags ?? [];
    await this.#putUser([markOf(owner), ...tags.filter((tag) => !isMark(tag))], undefined);
  }

  close(): void {
    this.#client.close();
  }

  /** A PUT with no password would clear the one that the user has, so its hash is sent back. */
  async #putUser(tags: string[], password: string | undefined): Promise<void> {
    const { password_hash = "", hashing_algorithm } = (await this.#user()) ?? {};
    const login = password ? { password } : { password_hash, hashing_algorithm };
    await this.#send("PUT", `/users/${this.#name}`, { ...login, tags: tags.join(",") });
  }

  #user(): Promise<User | undefined> {
    return this.#get<User>(`/users/${this.#name}`).catch(unlessAbsent);
  }

  async #vhosts(): Promise<Vhost[]> {
    const rights = wantedRights(this.#assignment.links);
    const all = await this.#get<{ name: string }[]>("/vhosts?columns=name");
    const held = await this.#get<(Patterns & { vhost: string })[]>(
      `/users/${this.#name}/permissions`,
    ).catch(unlessAbsent);
    return all.map(({ name }) => {
      const permission = permissionIn(rights, name);
      return {
        name,
        held: held?.find(({ vhost }) => vhost === name),
        wanted: permission ? { configure: NOTHING, ...permission } : undefined,
      };
    });
  }

  async #closeConnections(): Promise<void> {
    await this.#send("DELETE", `/connections/username/${this.#name}`).catch(unlessAbsent);
  }

  #get<T>(target: string): Promise<T> {
    const [path, search] = target.split("?");
    return this.#client.json<T>({ path: `/api${path}`, search, signal: this.#assignment.signal });
  }

  async #send(method: string, path: string, json?: object): Promise<void> {
    await this.#client.send({ method, path: `/api${path}`, json, signal: this.#assignment.signal });
  }
}

/** What one set of patterns gives that the other does not. Two patterns that differ count for both. */
function beyond(vhost: string, one: Patterns | undefined, other: Patterns | undefined): Right[] {
  if (!one) return [];
  const differing = KINDS.filter((kind) => one[kind] !== other?.[kind] && one[kind] !== NOTHING);
  return [
    ...(other ? [] : [inVhost("read", vhost, "listing")]),
    ...differing.map((kind) =>
      inVhost("write", vhost, `${NEEDED_FOR[kind]} (${kind} ${one[kind]})`),
    ),
  ];
}

function unlessAbsent(error: unknown): undefined {
  if (error instanceof HttpError && error.status === 404) return undefined;
  throw error;
}
