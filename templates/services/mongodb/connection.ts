import { randomUUID } from "node:crypto";
import { isIPv6 } from "node:net";
import type { Call, Settings } from "gen-stack/runtime";
import { type Db, MongoClient, type MongoClientOptions } from "mongodb";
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
  const host = settings.text("host");
  if (!isIPv6(host) && !/^[\w.-]+$/.test(host)) throw settings.invalid("host", "one host name");
  if (settings.flag("srv")) return `mongodb+srv://${host}`;
  return `mongodb://${isIPv6(host) ? `[${host}]` : host}:${settings.integer("port")}`;
}

function optionsOf(settings: Settings): MongoClientOptions {
  const username = settings.optional("username");
  const replicaSet = settings.optional("replica_set");
  const authSource = settings.text("auth_source");
  const discovers = replicaSet !== undefined || settings.flag("srv");
  const tls = settings.tls(settings.flag("srv"));
  const login: MongoClientOptions =
    authSource === "$external"
      ? { authSource, authMechanism: "MONGODB-X509" }
      : {
          ...(username && { authSource, auth: { username, password: settings.text("password") } }),
        };
  return {
    ...login,
    ...(tls && { tls: true, ...tls }),
    ...(replicaSet && { replicaSet }),
    directConnection: !discovers,
    // Long enough for an election, where there can be one.
    serverSelectionTimeoutMS: discovers ? 15_000 : 2000,
    connectTimeoutMS: 5000,
    maxPoolSize: MOST_CONNECTIONS,
    retryWrites: false,
    appName: "gen-stack",
  };
}

/** Closing a connection does not stop a write. Any account may kill its own operations. */
async function kill(client: MongoClient, comment: string): Promise<void> {
  const admin = client.db("admin");
  const pipeline = [{ $currentOp: { localOps: true } }, { $match: { "command.comment": comment } }];
  for (const { opid } of await admin.aggregate(pipeline, { timeoutMS: KILL_MS }).toArray()) {
    await admin.command({ killOp: 1, op: opid }, { timeoutMS: KILL_MS });
  }
}
