import type { Settings } from "gen-stack/runtime";
import pg from "pg";
import { attemptsOf, firstUsable } from "../../urls/index.ts";
import { Batch, type BatchOptions, type Rows } from "./batch.ts";
import { cancelQuery } from "./cancel.ts";
import { Connection } from "./connection.ts";
import { explainError, isDisconnect } from "./errors.ts";

const CONNECTIONS_PER_DATABASE = 8;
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

/** A pool of connections for each database of one component, at each of its addresses. */
export class Pools {
  readonly #settings: Settings;
  readonly #pools = new Map<string, pg.Pool>();
  readonly #used = new WeakSet<pg.PoolClient>();
  /** The way to connect that worked last. It is tried first, so that a dead host delays one call. */
  #working = "";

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

  #acquire(database: string): Promise<pg.PoolClient> {
    const attempts = [...attemptsOf(this.#settings)].sort(
      ([one], [other]) => Number(other === this.#working) - Number(one === this.#working),
    );
    return firstUsable(attempts, async ([way, settings]) => {
      const key = `${way}\0${database}`;
      const pool = this.#pools.get(key) ?? openPool(settings, database);
      this.#pools.set(key, pool);
      let client: pg.PoolClient | undefined;
      try {
        client = await pool.connect();
        if (client instanceof Connection && !this.#used.has(client)) await client.confirm();
        this.#working = way;
        return client;
      } catch (error) {
        client?.release(true);
        // Agents choose the name, so names that do not exist must not pile up.
        if (pool.totalCount === 0 && pool.waitingCount === 0) this.#pools.delete(key);
        throw explainError(error);
      }
    });
  }
}

function openPool(settings: Settings, database: string): pg.Pool {
  // Each new connection reads the settings again, and so finds a rotated password.
  class RotatingClient extends Connection {
    constructor() {
      super(settings, database);
    }
  }
  const pool = new pg.Pool({ Client: RotatingClient, max: CONNECTIONS_PER_DATABASE });
  // The pool drops an idle connection that breaks.
  return pool.on("error", () => {});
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
