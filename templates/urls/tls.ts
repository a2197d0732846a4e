import type { ConnectionUrl } from "./connection-url.ts";

/**
 * What a URL says of TLS. `allow` and `prefer` take a connection with or without it. `on` leaves
 * the check of the certificate to the stack, while `checked` and `unchecked` say what they expect.
 */
export type TlsMode = "off" | "allow" | "prefer" | "on" | "checked" | "unchecked";

interface Wish {
  /** By the option's name, for errors. */
  modes: Record<string, TlsMode | undefined>;
  ca_cert?: string;
  client_cert?: string;
  client_key?: string;
  /** The address is a socket's path. */
  isSocket: boolean;
}

/** The TLS settings that a URL adds to the stack's. It can add protection, and never take any away. */
export function tlsSettings(
  url: ConnectionUrl,
  { modes, isSocket, ...files }: Wish,
): Record<string, string | undefined> {
  const { stated } = url;
  const asking = (...wanted: TlsMode[]): string | undefined =>
    Object.entries(modes).find(([, mode]) => mode && wanted.includes(mode))?.[0];
  const conflict = (option: string, other: string): Error =>
    url.fault(`has ${option}, which conflicts with ${other}`, "Change one of the two");
  const has = (name: string): boolean => stated.optional(name) !== undefined;
  const verifies = stated.flag("tls_verify", true);
  const byStack =
    stated.flag("tls") || !verifies || ["ca_cert", "client_cert", "tls_server_name"].some(has);
  const byUrl =
    asking("on", "checked", "unchecked") ??
    (files.ca_cert || files.client_cert ? "a certificate" : undefined);

  const plain = asking("off") ?? (isSocket && byStack ? "a socket" : undefined);
  if (plain && byStack) throw conflict(plain, "the TLS that the stack requires");
  if (plain && byUrl) throw conflict(plain, byUrl);
  if (byUrl && isSocket) throw conflict(byUrl, "its socket, which has no TLS");
  if (byUrl && !byStack && has("tls")) throw conflict(byUrl, "the stack's tls: false");
  const unchecked = asking("unchecked");
  if (unchecked && verifies) {
    const fix =
      "Give the CA as ca_cert, or set tls_verify: false in the stack, where it is reviewed";
    throw url.fault(`has ${unchecked}, which would skip the check of the certificate`, fix);
  }
  const checked = asking("checked") ?? (files.ca_cert && "a CA");
  if (checked && !verifies) throw conflict(checked, "the stack's tls_verify: false");
  if (files.ca_cert && (has("ca_cert") || has("tls_server_name"))) {
    throw conflict("a CA", "the certificate that the stack expects");
  }
  if (files.client_cert && has("client_cert"))
    throw conflict("a client certificate", "the stack's");
  if (Boolean(files.client_cert) !== Boolean(files.client_key)) {
    throw url.fault("has only one of a client certificate and its key", "Add the other");
  }
  if (byUrl || byStack) return { ...files, tls: "true" };
  if (isSocket || has("tls")) return {};
  return { optional_tls: (asking("prefer") && "first") ?? (asking("allow") && "last") };
}
