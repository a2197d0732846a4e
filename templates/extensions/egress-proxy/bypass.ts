import { BlockList, isIP } from "node:net";

/** A proxy outside the cluster cannot resolve these, and must not see their credentials. */
const LOCAL_NAME = /^[^.]+$|\.svc$|\.cluster\.local$/;

/**
 * Whether a host is reached without the proxy. `entries` is a list in the form of `NO_PROXY`: domains,
 * addresses and CIDR ranges, each with an optional port, or `*`.
 */
export function isDirect(hostname: string, port: number, entries: string): boolean {
  const host = withoutBrackets(hostname.toLowerCase().replace(/\.$/, ""));
  if (!isIP(host) && LOCAL_NAME.test(host)) return true;
  return (entries.toLowerCase().match(/[^\s,]+/g) ?? []).some((entry) => {
    const [, name = entry, only] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
    return (only === undefined || Number(only) === port) && covers(withoutBrackets(name), host);
  });
}

export function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, "$1");
}

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === "https:" ? 443 : 80));
}

function covers(entry: string, host: string): boolean {
  if (entry === "*") return true;
  const [address = "", bits] = entry.split("/");
  const version = isIP(address);
  if (version === 0) return !isIP(host) && `.${host}`.endsWith(`.${entry.replace(/^\*?\./, "")}`);

  const family = version === 4 ? "ipv4" : "ipv6";
  const longest = version === 4 ? 32 : 128;
  const prefix = bits === undefined ? longest : Number.parseInt(bits, 10);
  if (isIP(host) !== version || !(prefix >= 0 && prefix <= longest)) return false;
  const range = new BlockList();
  range.addSubnet(address, prefix, family);
  return range.check(host, family);
}
