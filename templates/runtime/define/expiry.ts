import type { LinkConfig } from "./config.ts";

/** A link or a named key. `expires` is RFC 3339, in UTC. */
export interface Expiring {
  expires?: string;
}

export function hasExpired({ expires }: Expiring, now: number): boolean {
  // Written this way round, a time that does not parse counts as expired.
  return expires !== undefined && !(now < Date.parse(expires));
}

/**
 * The links as they stand at a moment. An expired link stays in the list and grants nothing.
 * Dropping it would hand its scope to a broader link.
 */
export function linksAt(links: LinkConfig[], now: number): LinkConfig[] {
  return links.map((link) => {
    if (!hasExpired(link, now)) return link;
    const { target, scope, expires } = link;
    return { target, access: "read", ...(scope && { scope }), tools: [], expires };
  });
}

/** Each distinct moment at which one of these expires, earliest first. */
export function expiriesOf(items: Expiring[]): number[] {
  const moments = items.flatMap(({ expires }) => (expires ? [Date.parse(expires)] : []));
  return [...new Set(moments)].sort((a, b) => a - b);
}
