import { connect, type Socket } from "node:net";
import { TLSSocket } from "node:tls";
import type { Settings } from "gen-stack/runtime";
import mysql from "mysql2";
import { MOST_NOTICES, noticesField } from "../../sql/index.ts";
import { attemptsOf, firstUsable } from "../../urls/index.ts";
import { collect, type Rows, type Statement } from "./statement.ts";

const CONNECT_MS = 5000;
/** The driver holds a whole row in memory before it hands it over. */
const LARGEST_ROW = 16 * 1024 * 1024;

/**
 * SQL modes that change how quotes are parsed. The server must parse a statement as the guard does.
 */
const OTHER_SYNTAX = /^(ANSI|ANSI_QUOTES|NO_BACKSLASH_ESCAPES|DB2|MAXDB|MSSQL|ORACLE|POSTGRESQL)$/;

/** MySQL 8 would answer with table statistics up to a day old. Other servers skip the comment. */
const FRESH_STATISTICS = "/*!80003 , information_schema_stats_expiry = 0 */";
const NO_LIMIT = "18446744073709551615";

const FACTS = "select connection_id(), concat(@@hostname, ':', @@port), version(), @@sql_mode";

/** One logged-in connection. */
export class Connection {
  readonly #settings: Settings;
  readonly #socket: Socket;
  readonly #driver: mysql.Connection;
  #fail: (error: unknown) => void = () => {};
  #failure: unknown;
  #facts = { id: "", server: "", version: "", mode: "" };

  static open(settings: Settings): Promise<Connection> {
    return firstUsable(attemptsOf(settings).values(), async (attempt) => {
      const connection = new Connection(attempt);
      try {
        await connection.#logIn();
        return connection;
      } catch (error) {
        connection.close();
        throw error;
      }
    });
  }

  private constructor(settings: Settings) {
    const host = settings.text("host");
    const tls = settings.tls();
    const name = tls?.servername ?? host;
    const { ca, cert, key, rejectUnauthorized } = tls ?? {};
    const path = host.startsWith("/") ? host : undefined;
    const options = {
      host: name,
      // Tells the driver that the password is safe to send as it is.
      socketPath: path,
      user: settings.optional("username") ?? "root",
      password: settings.optional("password"),
      allowPublicKeyRetrieval: settings.flag("allow_public_key_retrieval"),
      ...(tls && {
        ssl: { ca, cert, key, rejectUnauthorized, verifyIdentity: rejectUnauthorized },
      }),
      // With FOUND_ROWS, an upsert that changes nothing would look like one that added a row.
      flags: ["-LOCAL_FILES", "-FOUND_ROWS"],
      connectTimeout: CONNECT_MS,
      maxAllowedPacket: LARGEST_ROW,
      supportBigNumbers: true,
      bigNumberStrings: true,
      dateStrings: true,
      jsonStrings: true,
    };
    this.#settings = settings;
    const port = settings.integer("port");
    this.#socket = connect(path ? { path } : { host, port, noDelay: true, keepAlive: true });
    // The driver gives TLS no name for an IP address, and Node would then expect `localhost`.
    Object.assign(this.#socket, { _host: name });
    this.#driver = mysql.createConnection({ ...options, stream: this.#socket });
    this.#driver.on("error", (error) => this.#break(error));
  }

  get usable(): boolean {
    return this.#failure === undefined;
  }

  /** Gets the session ready. Nothing has been changed if this fails. */
  async begin({ database, writes, maxRows, explains }: Statement, seconds: number): Promise<void> {
    const limit = this.#facts.version.includes("MariaDB")
      ? `max_statement_time = ${seconds}`
      : `max_execution_time = ${Math.ceil(seconds * 1000)}`;
    const rows = writes || explains ? NO_LIMIT : maxRows + 1;
    const own = `autocommit = ${Number(writes)}, sql_select_limit = ${rows} ${FRESH_STATISTICS}`;
    await this.#send(`set names utf8mb4, sql_mode = '${this.#facts.mode}', ${limit}, ${own}`);
    // For the session, because a statement that commits would end a single read-only transaction.
    if (!writes) await this.#send("set session transaction read only");
    await this.#send(`use ${mysql.escapeId(database, true)}`);
  }

  run(statement: Statement): Promise<Rows> {
    return this.#watch(collect(this.#driver, statement));
  }

  /** The warnings and notes of the last statement. That has succeeded, so this never throws. */
  async notices(): Promise<{ notices?: string[] }> {
    try {
      // Without a LIMIT of its own, sql_select_limit would apply.
      const { rows } = await this.#send(`show warnings limit ${MOST_NOTICES}`, MOST_NOTICES);
      const texts = rows.map(([level, code, message]) => `${level} ${code}: ${message}`);
      if (rows.length < MOST_NOTICES) return noticesField(texts);
      return noticesField(texts, Number((await this.#send("show count(*) warnings")).rows[0]?.[0]));
    } catch {
      return noticesField(["The statement ran, but its warnings could not be read."]);
    }
  }

  /** Rolls back, and drops variables, locks, temporary tables and prepared statements. */
  reset(): Promise<void> {
    return this.#watch(this.#driver.promise().reset());
  }

  /** Closes the connection, and ends what the server is running for it. */
  async kill(): Promise<void> {
    this.close();
    const other = await Connection.open(this.#settings);
    try {
      // Behind a load balancer, the same id on another server is someone else's.
      if (other.#facts.server === this.#facts.server) await other.#send(`kill ${this.#facts.id}`);
    } finally {
      other.close();
    }
  }

  close(): void {
    this.#break(new Error("the connection was closed"));
    this.#driver.destroy();
    this.#socket.destroy();
  }

  async #logIn(): Promise<void> {
    await this.#watch(this.#driver.promise().connect());
    const stream = "stream" in this.#driver ? this.#driver.stream : undefined;
    if (stream instanceof TLSSocket) {
      this.#settings.certificateExpiry = new Date(stream.getPeerCertificate().valid_to);
    }
    const { rows } = await this.#send(FACTS);
    const [id = "", server = "", version = "", modes = ""] = rows[0]?.map(String) ?? [];
    const mode = modes.split(",").filter((each) => !OTHER_SYNTAX.test(each));
    this.#facts = { id, server, version, mode: mode.join(",") };
  }

  #send(sql: string, maxRows = 1): Promise<Rows> {
    const size = { maxRows, maxBytes: Number.POSITIVE_INFINITY };
    return this.run({ database: "", sql, params: [], writes: false, ...size });
  }

  /** The driver reports a broken connection as an event, and leaves a streaming query waiting. */
  #watch<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#fail = reject;
      work.then(resolve, reject);
      if (!this.usable) reject(this.#failure);
    });
  }

  #break(error: unknown): void {
    this.#failure ??= error;
    this.#fail(error);
  }
}
