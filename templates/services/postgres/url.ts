import type { Settings } from "gen-stack/runtime";
import { ConnectionUrl, type TlsMode, tlsSettings } from "../../urls/index.ts";

const SSL_MODES: Record<string, TlsMode> = {
  disable: "off",
  allow: "allow",
  prefer: "prefer",
  require: "on",
  "verify-ca": "checked",
  "verify-full": "checked",
  "no-verify": "unchecked",
};

/** By `target_session_attrs`, a condition that the server must meet. */
const TARGETS: Record<string, string> = {
  any: "",
  "read-write": "not current_setting('transaction_read_only')::boolean",
  "read-only": "current_setting('transaction_read_only')::boolean",
  primary: "not pg_catalog.pg_is_in_recovery()",
  standby: "pg_catalog.pg_is_in_recovery()",
};

/** Hosted services route by these. Any other `options` could set a role or a search path. */
const ROUTING = /^(endpoint|project|reference)=[\w-]+$/;

/** Reads libpq's URL, and the options that platforms add to it. */
export function readUrl(text: string, stated: Settings): Record<string, string | undefined> {
  const url = new ConnectionUrl(text, stated, ["postgres", "postgresql"]);
  const hosts = url.take("host")?.split(",") ?? url.addresses.map(({ host }) => host);
  const ports = url.take("port")?.split(",") ?? url.addresses.map(({ port }) => port);
  if (ports.length > 1 && ports.length !== hosts.length) {
    throw url.fault(
      "has a different number of hosts and ports",
      "Give one port, or one for each host",
    );
  }
  const addresses = hosts.map((host, index) => ({
    host,
    port: ports[ports.length > 1 ? index : 0],
  }));
  const options = url.take("options");
  if (options && !ROUTING.test(options)) {
    const fix = "Set it on the account instead, with ALTER ROLE … SET";
    throw url.fault("has options, which could change the session's role or settings", fix);
  }
  const timeout = url.take("connect_timeout");
  if (timeout && !/^[1-9]\d{0,3}$/.test(timeout)) {
    throw url.fault("has a connect_timeout that is no number of seconds", "Correct it");
  }
  const ca = url.take("sslrootcert");
  const binding = url.choose(["channel_binding"], {
    disable: "",
    prefer: "prefer",
    require: "require",
  });
  const settings = {
    ...url.place(addresses, 5432),
    ...url.account(url.take("user"), url.take("password")),
    database: url.take("dbname") || url.path || "postgres",
    application_name: url.take("application_name"),
    connect_timeout: timeout,
    options,
    channel_binding: binding,
    target: url.choose(["target_session_attrs"], TARGETS),
    ...tlsSettings(url, {
      modes: {
        sslmode: url.choose(["sslmode"], SSL_MODES),
        ssl: url.choose<TlsMode>(["ssl"], { true: "on", 1: "on", require: "on", false: "off" }),
        sslrootcert: ca === "system" ? "checked" : undefined,
        channel_binding: binding === "require" ? "on" : undefined,
      },
      ca_cert: ca === "system" ? undefined : ca,
      client_cert: url.take("sslcert"),
      client_key: url.take("sslkey"),
      isSocket: hosts.some((host) => host.startsWith("/")),
    }),
  };
  url.accept({
    schema: ["public"],
    pgbouncer: ["true", "false"],
    client_encoding: ["utf8", "utf-8"],
    gssencmode: ["disable"],
    sslnegotiation: ["postgres"],
  });
  url.refuseTheRest();
  return settings;
}
