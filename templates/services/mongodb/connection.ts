import { randomUUID } from "node:crypto";
import { isIPv6 } from "node:net";
import type { Call, Settings } from "gen-stack/runtime";
import { type Db, MongoClient, type MongoClientOptions } from "mongodb";
import { addressesIn, printAddress } from "../../urls/index.ts";
import { explainError, wasNeverSent } from "./errors.ts";
import { toBson, toNewDocument } from "./to-bson.ts";
import { documentToJson, valueToJson } from "./to-json.ts";

/** What every command of one call is sent with. */
export interface CommandOptions {
  maxTimeMS: number;
  comment: string;
  signal: AbortSignal;
}

const KILL_MS = 5000;
const MOST_CONNECTIONS = 8;

export class Connection {
  readonly settings: Settings;

  // These need the driver, which is loaded only with this module.
  readonly toBson = toBson;
  readonly toNewDocument = toNewDocument;
  readonly documentToJson = documentToJson;
  readonly valueToJson = valueToJson;
  #current: { client: MongoClient; login: string } | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  async run<T>(
    { signal, limits }: Pick<Call, "signal" | "limits">,
    database: string,
    work: (db: Db, options: CommandOptions) => Promise<T>,
  ): Promise<T> {
    const client = this.#client(limits.timeout_seconds);
    const comment = `gen-stack ${randomUUID()}`;
    // If the kill fails, maxTimeMS still ends the operation.
    const stop = (): void => void kill(client, comment).catch(() => {});
    signal.addEventListener("abort", stop);
    try {
      await client.connect();
      signal.throwIfAborted();
      const maxTimeMS = Math.ceil(limits.timeout_seconds * 1000);
      for (let stale = 0; ; stale += 1) {
        try {
          return await work(client.db(database), { maxTimeMS, comment, signal });
        } catch (error) {
          if (!wasNeverSent(error) || stale === MOST_CONNECTIONS) throw error;
        }
      }
    } catch (error) {
      throw explainError(error);
    } finally {
      signal.removeEventListener("abort", stop);
    }
  }

  async close(): Promise<void> {
    await this.#current?.client.close();
  }

  /** The driver keeps its first credentials, so a rotated secret takes a new client. */
  #client(drainSeconds: number): MongoClient {
    const url = urlOf(this.settings);
    const options = optionsOf(this.settings);
    const login = JSON.stringify([url, options]);
    if (this.#current?.login === login) return this.#current.client;
    const old = this.#current?.client;
    if (old) setTimeout(() => old.close().catch(() => {}), drainSeconds * 1000).unref();
    this.#current = { client: new MongoClient(url, options), login };
    return this.#current.client;
  }
}

function urlOf(settings: Settings): string {
  const hosts = addressesIn(settings).map((address) => {
    const { host } = address;
    if (host.startsWith("/") && host.endsWith(".sock")) return encodeURIComponent(host);
    if (!isIPv6(host) && !/^[\w.-]+$/.test(host)) throw settings.invalid("host", "one host name");
    return settings.flag("srv") ? host : printAddress(address);
  });
  // The driver gives an option its type only when it reads it from a URL.
  const query = new URLSearchParams({ ...usualOptions(settings), ...driverOptions(settings) });
  return `mongodb${settings.flag("srv") ? "+srv" : ""}://${hosts.join()}/?${query}`;
}

/** The options that the component's URL has for the driver. */
function driverOptions(settings: Settings): Record<string, string> {
  return JSON.parse(settings.optional("driver_options") ?? "{}");
}

function usualOptions(settings: Settings): Record<string, string> {
  const replicaSet = settings.optional("replica_set");
  const discovers =
    replicaSet !== undefined ||
    settings.flag("srv") ||
    addressesIn(settings).length > 1 ||
    driverOptions(settings).loadBalanced === "true";
  return {
    ...(replicaSet && { replicaSet }),
    ...(!discovers && { directConnection: "true" }),
    // Long enough for an election, where there can be one.
    serverSelectionTimeoutMS: discovers ? "15000" : "2000",
    connectTimeoutMS: "5000",
    maxPoolSize: `${MOST_CONNECTIONS}`,
    retryWrites: "false",
    appName: "gen-stack",
    ...(settings.optional("auth_mechanism") && { authMechanism: settings.text("auth_mechanism") }),
  };
}

function optionsOf(settings: Settings): MongoClientOptions {
  const username = settings.optional("username");
  const authSource = settings.text("auth_source");
  // Only a URL can turn off the TLS that goes with srv.
  const tls = settings.tls(settings.flag("srv") && !settings.optional("url"));
  const login: MongoClientOptions =
    authSource === "$external"
      ? { authSource, authMechanism: "MONGODB-X509" }
      : {
          ...(username && { authSource, auth: { username, password: settings.text("password") } }),
        };
  return { ...login, tls: tls !== undefined, ...tls };
}

/** Closing a connection does not stop a write. Any account may kill its own operations. */
async function kill(client: MongoClient, comment: string): Promise<void> {
  const admin = client.db("admin");
  const pipeline = [{ $currentOp: { localOps: true } }, { $match: { "command.comment": comment } }];
  for (const { opid } of await admin.aggregate(pipeline, { timeoutMS: KILL_MS }).toArray()) {
    await admin.command({ killOp: 1, op: opid }, { timeoutMS: KILL_MS });
  }
}
