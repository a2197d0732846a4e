import { type Settings, ToolError } from "gen-stack/runtime";
import pg from "pg";

const CONNECT_SECONDS = 5;

/** One connection to one database, not yet open. */
export class Connection extends pg.Client {
  readonly #settings: Settings;
  readonly #login: { isBound: boolean };

  constructor(settings: Settings, database: string) {
    const login = { isBound: false };
    super(optionsOf(settings, database, login));
    this.#settings = settings;
    this.#login = login;
    // The query in flight gets the same error.
    this.on("error", () => {});
    this.connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
      login.isBound = mechanisms.includes("SCRAM-SHA-256-PLUS");
    });
  }

  /** Throws unless the open connection is what the component's URL asks for. */
  async confirm(): Promise<void> {
    const settings = this.#settings;
    requireBinding(settings, this.#login);
    const target = settings.optional("target");
    if (!target || (await this.query(`select ${target} as fits`)).rows[0]?.fits) return;
    throw new ToolError(`No server of ${settings.component} fits its target_session_attrs.`, {
      retry: true,
      next: "Try again shortly, since a failover may be under way.",
    });
  }
}

/** Every option is explicit, or the driver would use PG* variables and ~/.pgpass. */
function optionsOf(
  settings: Settings,
  database: string,
  login: { isBound: boolean },
): pg.ClientConfig {
  const password = settings.optional("password");
  return {
    host: settings.text("host"),
    port: settings.integer("port"),
    user: settings.optional("username") ?? "postgres",
    password() {
      requireBinding(settings, login);
      return password ?? settings.text("password");
    },
    database,
    ssl: settings.tls() ?? false,
    enableChannelBinding: settings.optional("channel_binding") !== undefined,
    options: settings.optional("options"),
    application_name: settings.optional("application_name") ?? "gen-stack",
    keepAlive: true,
    connectionTimeoutMillis: Number(settings.optional("connect_timeout") ?? CONNECT_SECONDS) * 1000,
  };
}

/** The driver binds the login to the TLS session where it can, and goes on without where it cannot. */
function requireBinding(settings: Settings, { isBound }: { isBound: boolean }): void {
  if (isBound || settings.optional("channel_binding") !== "require") return;
  throw new ToolError(`${settings.component} offers no channel_binding, which its url requires.`, {
    next: "Tell the server's operator. The password was not sent.",
  });
}
