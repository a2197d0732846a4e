import { namedRows, type Settings, ToolError } from "gen-stack/runtime";
import mysql from "mysql2";
import { isLoginRefused, messageOf } from "../../rights/index.ts";
import { Connection } from "./connection.ts";
import { explainError } from "./errors.ts";
import { type Held, parseGrants } from "./show-grants.ts";

const UNKNOWN_THREAD = "(1094)";

/** An administrator's connection. */
export class AdminSession {
  readonly #connection: Connection;

  static async open(settings: Settings): Promise<AdminSession> {
    const session = new AdminSession(await Connection.open(settings).catch(rethrow));
    await session.query(
      "set names utf8mb4, sql_mode = '', sql_quote_show_create = 1, lock_wait_timeout = 10",
    );
    return session;
  }

  private constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** `Row` is not checked. */
  async query<Row>(sql: string): Promise<Row[]> {
    const size = { maxRows: 100_000, maxBytes: Number.POSITIVE_INFINITY };
    const statement = { database: "", sql, params: [], writes: true, ...size };
    const rows = await this.#connection.run(statement).catch((cause: unknown) => {
      const error = explainError(cause);
      if (!isLoginRefused(error)) throw error;
      // The login worked. The server gives the same error when the administrator may not grant or
      // revoke something.
      throw new ToolError(
        `${messageOf(error)} It was asked to ${sql.replace(/ identified .*/s, "")}.`,
        {
          next: "The administrator needs that right with the grant option, or that role with the admin option.",
        },
      );
    });
    return namedRows<Row>(rows);
  }

  async run(statements: string[]): Promise<void> {
    for (const statement of statements) await this.query(statement);
  }

  /** The grants of a user, or of the administrator if `user` is undefined. */
  async grantsOf(user: string | undefined): Promise<Held[]> {
    const rows = await this.query<object>(user ? `show grants for ${user}` : "show grants");
    return parseGrants(rows.flatMap(Object.values).map(String));
  }

  async endSessionsOf(account: string): Promise<void> {
    // Without PROCESS, the list below would look empty.
    const own = await this.grantsOf(undefined);
    if (
      !own.some(({ privilege, on }) => on === "*.*" && /^(PROCESS|ALL PRIVILEGES)$/.test(privilege))
    ) {
      throw unended("they cannot be listed.");
    }
    const sql = `select id as id from information_schema.processlist where cast(user as binary) = ${mysql.escape(account)}`;
    for (const { id } of await this.query<{ id: number }>(sql)) {
      await this.query(`kill ${id}`).catch((error: unknown) => {
        if (!messageOf(error).includes(UNKNOWN_THREAD)) throw unended(messageOf(error));
      });
    }
  }

  close(): void {
    this.#connection.close();
  }
}

function unended(cause: string): ToolError {
  return new ToolError(`The account's open sessions keep their rights: ${cause}`, {
    next: "The administrator needs PROCESS and CONNECTION_ADMIN. Give it those, or end the sessions by hand.",
  });
}

function rethrow(error: unknown): never {
  throw explainError(error);
}
