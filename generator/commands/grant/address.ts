import { isIPv6 } from "node:net";
import type { Admin } from "../../../templates/rights/index.ts";
import type { Settings } from "../../../templates/runtime/for-generator.ts";
import type { Component } from "../../pipeline/stack/stack.ts";

const TLS = "tls://";
const SCHEME = /^[a-z][\w+.-]*:\/\//i;

interface Addressed {
  admin: Admin;
  component: Component;
  settings: Settings;
}

/** Where an administrator's credentials would go: a URL, or `host:port`. */
export function addressOf({ admin, component, settings }: Addressed): string {
  const own = admin.addressOf?.(settings);
  if (own) return own.toLowerCase();
  if (component.type.service?.protocol !== "tcp") return withoutFinalSlash(settings.text("url"));
  const host = settings.text("host").toLowerCase();
  return `${isIPv6(host) ? `[${host}]` : host}:${settings.integer("port")}`;
}

/**
 * The address as written in the stack file. Variables stay unresolved, since a pull request could
 * name one that holds a secret.
 */
export function writtenAddress({ component: { attributes } }: Addressed): string {
  return `${attributes.url ?? `${attributes.host}:${attributes.port}`}`;
}

/** Whether the component is at the address that `GRANT_<COMPONENT>_ADDRESS` gives. */
export function isAt(holder: Addressed, expected: string): boolean {
  const { component, settings } = holder;
  const actual = addressOf(holder);
  const pinned = withoutFinalSlash(expected.trim());
  if (SCHEME.test(actual)) {
    if (SCHEME.test(pinned) || !/^https?:/.test(actual)) return actual === pinned;
    const { hostname, port, protocol } = new URL(actual);
    const usual = protocol === "https:" ? "443" : "80";
    return withPort(pinned, "443") === `${hostname}:${port || usual}`;
  }
  if (pinned.startsWith(TLS) && !settings.tls()) return false;
  return withPort(pinned.replace(TLS, ""), `${component.type.port}`) === actual;
}

function withPort(address: string, port: string): string {
  return (/:\d+$/.test(address) ? address : `${address}:${port}`).toLowerCase();
}

function withoutFinalSlash(address: string): string {
  const isUrl = /^https?:/i.test(address) && URL.canParse(address);
  return (isUrl ? new URL(address).href : address).replace(/\/+$/, "");
}
