import { randomUUID } from "node:crypto";
import {
  type Call,
  createHttpClient,
  type HttpClient,
  type HttpReply,
  type Settings,
  type Table,
  ToolError,
} from "gen-stack/runtime";
import { explainError, ServerError } from "./errors.ts";
import { FORMAT, parseRows, type Window } from "./rows.ts";

export interface Profile {
  /** 0: may write. 1: may change no setting. 2: may change any setting but this one. */
  readonly: number;
  /** The account's own limit in seconds, or 0. */
  timeLimit: number;
  cancelsOnClose: boolean;
  /** The account's settings under which a query gives a part of its result in place of an error. */
  partialBy: string[];
  /** In lower case. */
  tableFunctions: Set<string>;
}

interface Request {
  body: string;
  query: Record<string, string | number | undefined>;
  safe: boolean;
  maxBytes: number;
}

const PROFILE_MS = 60_000;
const KILL_MS = 5000;
const LEAST_READ = 512 * 1024;
const CANCEL_ON_CLOSE = "cancel_http_readonly_queries_on_client_close";
/** READONLY and SETTING_CONSTRAINT_VIOLATION. */
const SETTING_REFUSED = [164, 452];

const MAKES_PARTIAL =
  /^(\w+_overflow_mode\w* = (break|any)|(limit|offset|skip_unavailable_shards) = [1-9]\d*)$/;

const PROFILE = `
  select name, value from system.settings
  where name in ('readonly', 'max_execution_time', '${CANCEL_ON_CLOSE}')
    or name like '%overflow_mode%' or name in ('limit', 'offset', 'skip_unavailable_shards')
  union all select name, '()' as value from system.table_functions`;

/** ClickHouse's HTTP interface, for one account. */
export class Server {
  readonly #http: HttpClient;
  #known: { profile: Profile; until: number } | undefined;

  constructor(settings: Settings) {
    this.#http = createHttpClient(settings);
  }

  async profile(signal: AbortSignal): Promise<Profile> {
    if (this.#known && Date.now() < this.#known.until) return this.#known.profile;
    const size = { maxRows: 10_000, maxBytes: LEAST_READ };
    const reply = await this.#send({ body: PROFILE, query: {}, safe: true, ...size }, signal);
    const { rows } = parseRows(reply, size);
    const setting = (name: string): unknown => rows.find((row) => row[0] === name)?.[1];
    const functions = rows.filter(([, value]) => value === "()");
    if (setting("readonly") === undefined || functions.length === 0) {
      throw new ToolError("The reply is not ClickHouse's.", {
        next: "Ask the server's operator to check that url points at the HTTP interface.",
      });
    }
    const profile = {
      readonly: Number(setting("readonly")),
      timeLimit: Number(setting("max_execution_time") ?? 0),
      cancelsOnClose: setting(CANCEL_ON_CLOSE) !== undefined,
      partialBy: rows.map((row) => row.join(" = ")).filter((each) => MAKES_PARTIAL.test(each)),
      tableFunctions: new Set(functions.map(([name]) => String(name).toLowerCase())),
    };
    this.#known = { profile, until: Date.now() + PROFILE_MS };
    return profile;
  }

  /** Runs a statement in ClickHouse's read-only mode. */
  async select(query: Window & { sql: string; database?: string }, call: Call): Promise<Table> {
    const attempt = async (limited: boolean): Promise<Table> => {
      const profile = await this.profile(call.signal);
      const settings = {
        ...(profile.readonly === 0 && { readonly: 2 }),
        ...(limited && profile.readonly !== 1 && limitsFor(profile, call)),
      };
      const request = {
        body: query.sql,
        query: { database: query.database, ...settings },
        safe: true,
        maxBytes: Math.max(query.maxBytes, LEAST_READ),
      };
      return parseRows(await this.#run(request, call.signal), query);
    };
    return attempt(true).catch((error: unknown) => {
      if (!(error instanceof ServerError && SETTING_REFUSED.includes(error.number))) throw error;
      // The account has changed, or has constraints. Its own limits then apply.
      this.#known = undefined;
      return attempt(false);
    });
  }

  async change(body: string, database: string, { signal }: Call): Promise<void> {
    const query = { database, wait_end_of_query: 1 };
    await this.#run({ body, query, safe: false, maxBytes: LEAST_READ }, signal);
  }

  close(): void {
    this.#http.close();
  }

  /** Closing the connection does not stop a query on every version, so it is also killed. */
  async #run(request: Request, signal: AbortSignal): Promise<HttpReply> {
    const id = randomUUID();
    const kill = (): void => {
      const body = `KILL QUERY WHERE query_id = '${id}' ASYNC`;
      const killing = { body, query: {}, safe: true, maxBytes: LEAST_READ };
      this.#send(killing, AbortSignal.timeout(KILL_MS)).catch(() => {});
    };
    signal.addEventListener("abort", kill);
    try {
      const query = { ...request.query, query_id: id };
      const reply = await this.#send({ ...request, query }, signal);
      if (reply.cut) kill();
      return reply;
    } finally {
      signal.removeEventListener("abort", kill);
    }
  }

  async #send(request: Request, signal: AbortSignal): Promise<HttpReply> {
    // The server buffers more than is read here, so an error arrives as a status and never among
    // the rows.
    const query = { ...request.query, default_format: FORMAT, buffer_size: 2 * request.maxBytes };
    try {
      const reply = await this.#http.send({ ...request, method: "POST", path: "/", query, signal });
      const code = reply.headers["x-clickhouse-exception-code"];
      // The end of the body may start inside a character.
      const tail = (): string => `${reply.body.subarray(-2000)}`.replace(/^\uFFFD+/, "");
      if (code) throw new ServerError(`Code: ${code}. ${tail()}`);
      return reply;
    } catch (error) {
      throw explainError(error, !request.safe);
    }
  }
}

function limitsFor(profile: Profile, { limits }: Call): Record<string, number> {
  return {
    max_execution_time: Math.min(limits.timeout_seconds, profile.timeLimit || Infinity),
    ...(profile.cancelsOnClose && { [CANCEL_ON_CLOSE]: 1 }),
  };
}
