import type { Settings } from "gen-stack/runtime";
import { ConnectionUrl, type TlsMode, tlsSettings } from "../../urls/index.ts";

/** Each client library has its own word for TLS, and platforms hand out all of them. */
const TLS_OPTIONS: [names: string[], meanings: Record<string, TlsMode>][] = [
  [
    ["ssl-mode", "ssl_mode", "sslmode"],
    {
      disabled: "off",
      disable: "off",
      preferred: "prefer",
      required: "on",
      require: "on",
      verify_ca: "checked",
      verify_identity: "checked",
      "verify-ca": "checked",
      "verify-full": "checked",
    },
  ],
  [
    ["ssl", "useSSL"],
    {
      true: "on",
      false: "off",
      '{"rejectunauthorized":true}': "checked",
      '{"rejectunauthorized":false}': "unchecked",
    },
  ],
  [["tls"], { true: "checked", false: "off", preferred: "prefer", "skip-verify": "unchecked" }],
  [["sslaccept"], { strict: "checked", accept_invalid_certs: "unchecked" }],
];

export function readUrl(text: string, stated: Settings): Record<string, string | undefined> {
  const url = new ConnectionUrl(text, stated, ["mysql", "mysql2", "mariadb"]);
  if (url.variant === "srv") throw url.fault("has +srv, which is not supported", "Name the hosts");
  const socket = url.take("socket", "socketPath", "unix_socket")?.replace(/^\((.*)\)$/, "$1");
  if (socket && !socket.startsWith("/"))
    throw url.fault("has a relative socket", "Give its whole path");
  const addresses = socket ? [{ host: socket }] : url.addresses;
  const settings = {
    ...url.place(addresses, 3306),
    ...url.account(url.take("user"), url.take("password")),
    database: url.path,
    allow_public_key_retrieval: url.choose(["allowPublicKeyRetrieval"], {
      true: "true",
      false: "false",
    }),
    ...tlsSettings(url, {
      modes: Object.fromEntries(
        TLS_OPTIONS.map(([names, meanings]) => [names[0], url.choose(names, meanings)]),
      ),
      ca_cert: url.take("ssl-ca", "ssl_ca", "sslca"),
      client_cert: url.take("ssl-cert", "ssl_cert"),
      client_key: url.take("ssl-key", "ssl_key"),
      isSocket: addresses.some(({ host }) => host.startsWith("/")),
    }),
  };
  url.accept({ charset: ["utf8mb4"], encoding: ["utf8mb4"], reconnect: ["true"] });
  url.refuseTheRest();
  return settings;
}
