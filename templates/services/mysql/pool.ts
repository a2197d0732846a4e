import type { Call, Settings } from "gen-stack/runtime";
import { Connection } from "./connection.ts";
import { explainError } from "./errors.ts";
import type { Rows, Statement } from "./statement.ts";

const MOST_CONNECTIONS = 8;

/**
 * A connection pool. The driver's own pool would keep the first password, which breaks rotation.
 */
export class Pool {
  readonly #settings: Settings;
  readonly #idle: Connection[] = [];
  readonly #waiting: (() => void)[] = [];
  #busy = 0;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async run(statement: Statement, call: Call): Promise<Rows> {
    if (this.#busy < MOST_CONNECTIONS) this.#busy += 1;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    try {
      return await this.#runOnAny(statement, call);
    } catch (error) {
      throw explainError(error);
    } finally {
      const next = this.#waiting.shift();
      if (next) next();
      else this.#busy -= 1;
    }
  }

  close(): void {
    for (const connection of this.#idle.splice(0)) connection.close();
  }

  async #runOnAny(statement: Statement, { signal, limits }: Call): Promise<Rows> {
    for (;;) {
      signal.throwIfAborted();
      const idle = this.#idle.pop();
      const connection = idle ?? (await Connection.open(this.#settings));
      // If the kill fails, the session's time limit still ends the statement.
      const stop = (): void => void connection.kill().catch(() => {});
      signal.addEventListener("abort", stop);
      let sent = false;
      try {
        await connection.begin(statement, limits.timeout_seconds);
        signal.throwIfAborted();
        sent = true;
        const { abandoned, ...rows } = await connection.run(statement);
        if (abandoned) stop();
        else if (statement.withNotices) return { ...rows, ...(await connection.notices()) };
        return rows;
      } catch (error) {
        // Only a connection that died while idle, before the statement was sent, is replaced.
        if (sent || !idle || connection.usable) throw error;
      } finally {
        await this.#release(connection);
        signal.removeEventListener("abort", stop);
      }
    }
  }

  async #release(connection: Connection): Promise<void> {
    try {
      await connection.reset();
      this.#idle.push(connection);
    } catch {
      connection.close();
    }
  }
}
