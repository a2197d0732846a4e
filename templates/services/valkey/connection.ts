import { type Settings, ToolError } from "gen-stack/runtime";
import { Redis, ReplyError } from "iovalkey";

const CONNECT_MS = 5000;

export type Argument = string | number | Buffer;
export type Reply = Buffer | number | null | Reply[];

/** One connection, opened on demand. The driver never reconnects or resends by itself. */
export class Connection {
  readonly settings: Settings;
  #current: { redis: Redis; ready: Promise<void> } | undefined;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  async send(signal: AbortSignal, command: string, args: Argument[]): Promise<Reply> {
    if (!this.#current || this.#current.redis.status === "end") this.#current = this.#open();
    const current = this.#current;
    // Replies come in order, so a command that hangs would hold up every later call.
    const drop = (): void => {
      if (signal.reason?.outcome !== "timeout" || this.#current !== current) return;
      this.#current = undefined;
      current.redis.disconnect();
    };
    signal.addEventListener("abort", drop);
    try {
      await current.ready;
      signal.throwIfAborted();
      return (await current.redis.callBuffer(command, args)) as Reply;
    } catch (error) {
      throw explain(error);
    } finally {
      signal.removeEventListener("abort", drop);
    }
  }

  close(): void {
    this.#current?.redis.disconnect();
  }

  #open(): { redis: Redis; ready: Promise<void> } {
    const { settings } = this;
    const username = settings.optional("username");
    const password = settings.optional("password");
    const database = settings.integer("database");
    const host = settings.text("host");
    const redis = new Redis({
      // Family 0 takes an IPv6 address too, which is all that some private networks have.
      ...(host.startsWith("/")
        ? { path: host }
        : { host, port: settings.integer("port"), family: 0 }),
      tls: settings.tls(),
      lazyConnect: true,
      connectTimeout: CONNECT_MS,
      retryStrategy: () => null,
      enableOfflineQueue: false,
      enableReadyCheck: false,
      autoResendUnfulfilledCommands: false,
    });
    // `connect` only says that the connection closed; the event says why.
    let cause: unknown;
    redis.on("error", (error) => {
      cause = error;
    });
    const login = username
      ? ["AUTH", username, password ?? ""]
      : password && ["AUTH", "default", password];
    const ready = (async (): Promise<void> => {
      await redis.connect();
      // The driver's own login only warns when it fails, and carries on as the default user.
      requireStandalone(await redis.call("HELLO", 2, ...(login || [])));
      if (database !== 0) await redis.select(database);
    })().catch((error: unknown) => {
      if (this.#current?.redis === redis) this.#current = undefined;
      redis.disconnect();
      throw cause ?? error;
    });
    return { redis, ready };
  }
}

/** One node of a cluster holds a part of the keys, and its answers would look complete. */
function requireStandalone(hello: unknown): void {
  const mode = Array.isArray(hello) ? hello[hello.indexOf("mode") + 1] : undefined;
  if (mode !== "cluster" && mode !== "sentinel") return;
  throw new ToolError(`This server runs in ${mode} mode, which is not supported.`, {
    next: "Ask the server's operator to link a standalone server, or the primary behind Sentinel.",
  });
}

function explain(error: unknown): unknown {
  // The driver gives this message when the socket closed before the driver noticed.
  if (error instanceof Error && error.message.startsWith("Stream isn't writeable")) {
    return new Error("the connection was closed");
  }
  // Test by class, because the error's `name` is the class name, which minifying changes.
  if (!(error instanceof Error && error instanceof ReplyError)) return error;
  const message = `Valkey: ${error.message}`;
  const [code] = error.message.split(" ");
  if (code === "WRONGPASS" || code === "NOAUTH") {
    return new ToolError(message, {
      loginRefused: true,
      next: "Ask the server's operator to check the username and password.",
    });
  }
  if (code === "NOPERM") {
    const next = "The account lacks this right. Tell the server's operator.";
    return new ToolError(message, { outcome: "refused", next });
  }
  if (code === "LOADING" || code === "BUSY" || code === "MASTERDOWN") {
    return new ToolError(message, { retry: true, next: "Try again shortly." });
  }
  if (code === "OOM" || code === "READONLY" || code === "MISCONF" || code === "NOREPLICAS") {
    const next =
      "Nothing was written, and the arguments are not the cause. Tell the server's operator.";
    return new ToolError(message, { next });
  }
  if (code === "WRONGTYPE") return new ToolError(message, { next: "Check the key's type first." });
  return new ToolError(message, { next: "Correct the arguments as the message says." });
}
