import type { Settings } from "gen-stack/runtime";
import { ConnectionUrl, type TlsMode, tlsSettings } from "../../urls/index.ts";

const SCHEMES = ["redis", "rediss", "valkey", "valkeys", "unix"];
const CHECKS: Record<string, TlsMode> = {
  none: "unchecked",
  cert_none: "unchecked",
  required: "checked",
  cert_required: "checked",
};

export function readUrl(text: string, stated: Settings): Record<string, string | undefined> {
  const url = new ConnectionUrl(text, stated, SCHEMES);
  const isSocket = url.scheme === "unix" || url.variant === "unix" || url.variant === "socket";
  if (url.addresses.length > 1 || (url.variant && !isSocket)) {
    throw url.fault(
      "is for a cluster or for Sentinel",
      "Name one standalone server, or the primary",
    );
  }
  const inPath = isSocket ? "" : url.path;
  const database = url.take("db") ?? (inPath || "0");
  if (!/^\d{1,9}$/.test(database) || (inPath && inPath !== database)) {
    throw url.fault("does not name one database by its number", "End it with a number, such as /0");
  }
  // As for valkey-cli, a lone word before the @ is the password, unless there is another one.
  const password = url.take("password") ?? url.password;
  const isLone = password === undefined && stated.optional("password") === undefined;
  const account = isLone
    ? url.account(url.take("username") ?? "", url.username)
    : url.account(url.take("username"), password);
  const settings = {
    ...url.place(isSocket ? [{ host: `/${url.path}` }] : url.addresses, 6379),
    // A password with no username is the default user's, and not that of the stack's account.
    ...(stated.optional("username") ? {} : account),
    database,
    ...tlsSettings(url, {
      modes: {
        [`${url.scheme}://`]: /^(rediss|valkeys)$/.test(url.scheme) ? "on" : undefined,
        ssl: url.choose<TlsMode>(["ssl", "tls"], { true: "on", false: "off" }),
        ssl_cert_reqs: url.choose(["ssl_cert_reqs"], CHECKS),
      },
      ca_cert: url.take("ssl_ca_certs"),
      client_cert: url.take("ssl_certfile"),
      client_key: url.take("ssl_keyfile"),
      isSocket,
    }),
  };
  url.accept({ family: ["0"], protocol: ["2"] });
  url.refuseTheRest();
  return settings;
}
