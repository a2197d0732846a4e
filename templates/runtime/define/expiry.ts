import type { LinkConfig } from "./config.ts";

/** A link or a named key. `expires` is RFC 3339, in UTC. */
export interface Expiring {
  expires?: string;
}

export function hasExpired({ expires }: Expiring, now: number): boolean {
  // The comparison is negated so that an unparseable time (NaN) counts as expired.
  return expires !== undefined && !(now < Date.parse(expires));
}

/**
 * The links in effect at `now`. An expired link stays in the list and grants nothing, because
 * removing the link would let a broader one take over its scope.
 */
export function linksAt(links: LinkConfig[], now: number): LinkConfig[] {
  return links.map((link) => {
    if (!hasExpired(link, now)) return link;
    const { target, scope, expires } = link;
    return { target, access: "read", ...(scope && { scope }), tools: [], expires };
  });
}

/** The distinct expiry times of the items, earliest first. */
export function expiriesOf(items: Expiring[]): number[] {
  const moments = items.flatMap(({ expires }) => (expires ? [Date.parse(expires)] : []));
  return [...new Set(moments)].sort((a, b) => a - b);
}
