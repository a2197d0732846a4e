import type { Admin } from "../../../templates/rights/index.ts";
import type { Settings } from "../../../templates/runtime/for-generator.ts";
import { addressesIn, printAddress } from "../../../templates/urls/index.ts";
import { hiddenAddressOf } from "../../pipeline/stack/marked-attributes.ts";
import type { Component } from "../../pipeline/stack/stack.ts";

const TLS = "tls://";
const SCHEME = /^[a-z][\w+.-]*:\/\//i;

interface Addressed {
  admin: Admin;
  component: Component;
  settings: Settings;
}

/** Where an administrator's credentials would go: a URL, or `host:port` for each host. */
export function addressOf({ admin, component, settings }: Addressed): string {
  const own = admin.addressOf?.(settings);
  if (own) return own.toLowerCase();
  if (component.type.service?.protocol !== "tcp") return withoutFinalSlash(settings.text("url"));
  return addressesIn(settings).map(printAddress).join().toLowerCase();
}

/**
 * The address as written in the stack file. Variables stay unresolved, since a pull request could
 * name one that holds a secret.
 */
export function writtenAddress({ component }: Addressed): string {
  const { host, port, [hiddenAddressOf(component) ?? "url"]: url } = component.attributes;
  return `${url ?? `${host}:${port}`}`;
}

/** Whether the component is at the address that `GRANT_<COMPONENT>_ADDRESS` gives. */
export function isAt(holder: Addressed, expected: string): boolean {
  const { component, settings } = holder;
  const actual = addressOf(holder);
  const pinned = withoutFinalSlash(expected.trim());
  // Without a check of the certificate, anyone on the way could answer for the address.
  if (SCHEME.test(pinned) && !settings.flag("tls_verify", true)) return false;
  if (SCHEME.test(actual)) {
    if (SCHEME.test(pinned) || !/^https?:/.test(actual)) return actual === pinned;
    const { hostname, port, protocol } = new URL(actual);
    const usual = protocol === "https:" ? "443" : "80";
    return withPort(pinned, "443") === `${hostname}:${port || usual}`;
  }
  if (pinned.startsWith(TLS) && !settings.tls()) return false;
  const hosts = pinned.replace(TLS, "").split(",");
  return hosts.map((host) => withPort(host, `${component.type.port}`)).join() === actual;
}

function withPort(address: string, port: string): string {
  return (/:\d+$/.test(address) ? address : `${address}:${port}`).toLowerCase();
}

function withoutFinalSlash(address: string): string {
  const isUrl = /^https?:/i.test(address) && URL.canParse(address);
  return (isUrl ? new URL(address).href : address).replace(/\/+$/, "");
}
