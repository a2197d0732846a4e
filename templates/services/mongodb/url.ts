import type { Settings } from "gen-stack/runtime";
import { ConnectionUrl, type TlsMode, tlsSettings } from "../../urls/index.ts";

/** Options that go to the driver as they are. None changes who connects, or how safely. */
const FOR_THE_DRIVER = [
  ...["appName", "directConnection", "loadBalanced", "srvMaxHosts", "srvServiceName"],
  ...["w", "wtimeoutMS", "journal", "retryWrites", "retryReads", "readConcernLevel"],
  ...["readPreference", "readPreferenceTags", "maxStalenessSeconds", "localThresholdMS"],
  ...["connectTimeoutMS", "serverSelectionTimeoutMS", "socketTimeoutMS", "heartbeatFrequencyMS"],
  ...["maxPoolSize", "minPoolSize", "maxIdleTimeMS"],
];
const UNCHECKED = ["tlsInsecure", "tlsAllowInvalidCertificates", "tlsAllowInvalidHostnames"];
const MECHANISMS = {
  default: "",
  "scram-sha-1": "SCRAM-SHA-1",
  "scram-sha-256": "SCRAM-SHA-256",
  "mongodb-x509": "MONGODB-X509",
};

export function readUrl(text: string, stated: Settings): Record<string, string | undefined> {
  const url = new ConnectionUrl(text, stated, ["mongodb"]);
  const srv = url.variant === "srv";
  if (srv && (url.addresses.length > 1 || url.addresses[0]?.port)) {
    throw url.fault("has +srv with a port or several hosts", "Give one host name");
  }
  const options = FOR_THE_DRIVER.flatMap((name) => {
    const value = url.take(name);
    return value === undefined ? [] : [[name, value]];
  });
  if (options.some(([name, value]) => name === "w" && value === "0")) {
    throw url.fault("has w=0, which would hide whether a write worked", "Remove it");
  }
  const tls = url.choose<TlsMode>(["tls", "ssl"], { true: "on", false: "off" });
  const certificate = url.take("tlsCertificateKeyFile");
  const settings = {
    ...url.place(url.addresses, 27_017),
    ...accountOf(url, srv),
    srv: `${srv}`,
    database: url.path,
    replica_set: url.take("replicaSet"),
    driver_options: JSON.stringify(Object.fromEntries(options)),
    ...tlsSettings(url, {
      modes: {
        tls: tls ?? (srv ? "on" : undefined),
        ...Object.fromEntries(
          UNCHECKED.map((name) => [
            name,
            url.choose([name], { true: "unchecked", false: undefined }),
          ]),
        ),
      },
      ca_cert: url.take("tlsCAFile"),
      client_cert: certificate,
      client_key: certificate,
      isSocket: url.addresses.some(({ host }) => host.startsWith("/")),
    }),
  };
  url.refuseTheRest();
  return settings;
}

/** The account, with the database that holds it and the way that it logs in. */
function accountOf(url: ConnectionUrl, srv: boolean): Record<string, string | undefined> {
  const source = url.take("authSource");
  const mechanism = url.choose(["authMechanism"], MECHANISMS);
  const account = url.account();
  if (!("username" in account)) return { auth_source: "admin" };
  if (mechanism === "MONGODB-X509") return { ...account, auth_source: "$external" };
  // With +srv, the source is in a DNS record, and hosted services put admin there.
  const usual = (!srv && url.username && url.path) || "admin";
  return { ...account, auth_mechanism: mechanism, auth_source: source ?? usual };
}
