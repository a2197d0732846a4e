import { namedRows, type Settings } from "gen-stack/runtime";
import pg from "pg";
import { attemptsOf, firstUsable } from "../../urls/index.ts";
import type { Ask } from "./acl-catalog.ts";
import { Connection } from "./connection.ts";
import { explainError } from "./errors.ts";

const INSUFFICIENT_PRIVILEGE = "42501";
/** With a search path of its own, no object that a user made can stand in for a catalog's. */
const BEGIN = "begin; set local search_path = pg_catalog, pg_temp; set local lock_timeout = '10s'";

export interface Transaction {
  /** A failure ends the transaction. */
  run(sql: string): Promise<void>;
  /**
   * Runs each statement that the administrator is allowed to. Reading the rights back shows any
   * that failed.
   */
  attempt(statements: string[]): Promise<void>;
}

/** An administrator's connections to one server, one for each database. */
export class AdminSession {
  readonly #settings: Settings;
  readonly #clients = new Map<string, pg.Client>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  readonly ask: Ask = <Row>(database: string, text: string, values: string[]) =>
    this.#inTransaction(database, async (client) => {
      const { fields, rows } = await client.query({ text, values, rowMode: "array" });
      return namedRows<Row>({ columns: fields.map(({ name }) => name), rows, truncated: false });
    });

  change(database: string, work: (transaction: Transaction) => Promise<void>): Promise<void> {
    return this.#inTransaction(database, (client) =>
      work({
        run: async (sql) => void (await client.query(sql)),
        async attempt(statements) {
          if (statements.length === 0 || (await succeeds(client, statements.join(";")))) return;
          for (const statement of statements) await succeeds(client, statement);
        },
      }),
    );
  }

  async close(): Promise<void> {
    await Promise.all([...this.#clients.values()].map((client) => client.end()));
  }

  async #inTransaction<T>(database: string, work: (client: pg.Client) => Promise<T>): Promise<T> {
    let client: pg.Client | undefined;
    try {
      client = this.#clients.get(database) ?? (await this.#connect(database));
      await client.query(BEGIN);
      const result = await work(client);
      await client.query("commit");
      return result;
    } catch (error) {
      await client?.query("rollback").catch(() => {});
      throw explainError(error);
    }
  }

  #connect(database: string): Promise<pg.Client> {
    return firstUsable(attemptsOf(this.#settings).values(), async (settings) => {
      const client = new Connection(settings, database);
      try {
        await client.connect();
        await client.confirm();
      } catch (error) {
        // When the driver gives up by itself, as on a missing password, it leaves the socket open.
        client.connection.stream.destroy();
        throw explainError(error);
      }
      this.#clients.set(database, client);
      return client;
    });
  }
}

async function succeeds(client: pg.Client, sql: string): Promise<boolean> {
  await client.query("savepoint attempt");
  try {
    await client.query(`${sql}; release savepoint attempt`);
    return true;
  } catch (error) {
    // Class 2B: another role's privileges depend on this one, and those are not ours to take.
    const code = error instanceof pg.DatabaseError ? (error.code ?? "") : "";
    if (code !== INSUFFICIENT_PRIVILEGE && !/^(2B|0L)/.test(code)) throw error;
    await client.query("rollback to savepoint attempt; release savepoint attempt");
    return false;
  }
}
