import type { Settings } from "gen-stack/runtime";
import pg from "pg";
import { Batch, type BatchOptions, type Rows } from "./batch.ts";
import { cancelQuery } from "./cancel.ts";
import { explainError, isDisconnect } from "./errors.ts";

const CONNECTIONS_PER_DATABASE = 8;
const CONNECT_MS = 5000;
/** How long a cancelled query may take to end before its connection is cut. */
const CANCEL_MS = 2000;

/** After an error the server skips the rest of a batch, so its clean-up has to be sent again. */
const CLEAN_UP: BatchOptions = {
  before: [],
  sql: "ROLLBACK",
  params: [],
  after: ["DISCARD ALL"],
  maxRows: 0,
  maxBytes: 0,
  stopEarly: false,
};

/** A pool of connections for each database of one server. */
export class Pools {
  readonly #settings: Settings;
  readonly #pools = new Map<string, pg.Pool>();
  readonly #used = new WeakSet<pg.PoolClient>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async run(database: string, batch: BatchOptions, signal: AbortSignal): Promise<Rows> {
    for (;;) {
      const client = await this.#acquire(database);
      const reused = this.#used.has(client);
      this.#used.add(client);
      try {
        return await runOn(client, batch, signal);
      } catch (error) {
        // If a connection died while idle, a read is retried on the next one.
        const stale = reused && batch.stopEarly && isDisconnect(error) && !signal.aborted;
        if (!stale) throw explainError(error);
      }
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#pools.values()].map((pool) => pool.end()));
  }

  async #acquire(database: string): Promise<pg.PoolClient> {
    const pool = this.#pools.get(database) ?? this.#open(database);
    try {
      return await pool.connect();
    } catch (error) {
      // Agents choose the name, so names that do not exist must not pile up.
      if (pool.totalCount === 0 && pool.waitingCount === 0) this.#pools.delete(database);
      throw explainError(error);
    }
  }

  #open(database: string): pg.Pool {
    const settings = this.#settings;
    class RotatingClient extends pg.Client {
      constructor() {
        super(connectionOptions(settings, database));
        // The query in flight gets the same error.
        this.on("error", () => {});
      }
    }
    const pool = new pg.Pool({ Client: RotatingClient, max: CONNECTIONS_PER_DATABASE });
    // The pool drops an idle connection that breaks.
    pool.on("error", () => {});
    this.#pools.set(database, pool);
    return pool;
  }
}

/** Every option is explicit, or the driver would use PG* variables and ~/.pgpass. */
export function connectionOptions(settings: Settings, database: string): pg.ClientConfig {
  const password = settings.optional("password");
  return {
    host: settings.text("host"),
    port: settings.integer("port"),
    user: settings.optional("username") ?? "postgres",
    password: () => password ?? settings.text("password"),
    database,
    ssl: settings.tls() ?? false,
    application_name: "gen-stack",
    keepAlive: true,
    connectionTimeoutMillis: CONNECT_MS,
  };
}

async function runOn(
  client: pg.PoolClient,
  batch: BatchOptions,
  signal: AbortSignal,
): Promise<Rows> {
  let healthy = true;
  let cancelling: Promise<void> | undefined;
  let cutOff: NodeJS.Timeout | undefined;
  const stop = (): void => {
    // A late cancel could hit the connection's next query, so it is never reused.
    healthy = false;
    cancelling = cancelQuery(client);
    cutOff = setTimeout(() => client.connection.stream.destroy(), CANCEL_MS);
  };
  signal.addEventListener("abort", stop);
  try {
    signal.throwIfAborted();
    return await client.query(new Batch(batch)).result;
  } catch (error) {
    if (error === signal.reason) throw error;
    healthy &&=
      error instanceof pg.DatabaseError && !isDisconnect(error) && (await cleanUp(client));
    throw error;
  } finally {
    signal.removeEventListener("abort", stop);
    clearTimeout(cutOff);
    // Closing the pool waits for this release, and so for the cancel request.
    if (cancelling) await cancelling;
    client.release(!healthy || signal.aborted);
  }
}

function cleanUp(client: pg.PoolClient): Promise<boolean> {
  return client.query(new Batch(CLEAN_UP)).result.then(
    () => true,
    () => false,
  );
}
