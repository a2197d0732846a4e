import { type GrantedLink, grants, type Links } from "../../rights/index.ts";

const HASHES = ["hscan", "hlen"];
const OTHER_TYPES = ["sscan", "scard", "lrange", "llen", "zrange", "zcard", "xrange", "xlen"];

/** The commands on keys that each tool sends. */
const KEY_COMMANDS: Record<string, string[]> = {
  type_and_ttl: ["type", "ttl"],
  hgetall: HASHES,
  get: ["type", "get", "strlen", "getrange", ...HASHES, ...OTHER_TYPES],
  set: ["set"],
  delete: ["unlink"],
};

/** One link's commands on one link's keys. */
export interface Selector {
  /** As the ACL writes them, such as `%R~cart:*`. */
  patterns: string[];
  commands: string[];
  /** All of it, as one argument of ACL SETUSER. */
  rule: string;
}

export interface ValkeyRights {
  /** The commands that name no key. */
  commands: string[];
  selectors: Selector[];
}

/**
 * The rights that the links need. The script, `gen-stack grant` and drift detection all use this.
 */
export function wantedRights(links: Links): ValkeyRights {
  if (links.tools.length === 0) return { commands: [], selectors: [] };
  const linked = links.scopes.filter(({ implied }) => !implied);
  const selectorFor = (link: GrantedLink, prefix: string): Selector => {
    const commands = commandsOf(link);
    // The most specific link decides, so the keys of a narrower one that grants less are left out.
    const leftOut = [...linked, ...links.exceptions]
      .filter(
        ({ scope }) =>
          scope.name.startsWith(prefix) && canBeLeftOut(scope.name.slice(prefix.length)),
      )
      .filter((inner) => commands.some((command) => !commandsOf(inner).includes(command)))
      .map(({ scope }) => scope.name);
    const patterns = globsFor(prefix, leftOut).map((glob) => (link.writes ? "~" : "%R~") + glob);
    const rule = `(${[...patterns, ...commands.map((command) => `+${command}`)].join(" ")})`;
    return { patterns, commands, rule };
  };
  return {
    commands: [
      "ping",
      "acl|dryrun",
      "scan",
      ...["info", "dbsize"].filter((tool) => grants(links, tool)),
    ],
    selectors: [
      ...(links.whole ? [selectorFor(links.whole, "")] : []),
      ...linked.map((link) => selectorFor(link, link.scope.name)),
    ].filter(({ commands }) => commands.length > 0),
  };
}

export function commandsOf(link: GrantedLink | undefined): string[] {
  const used = Object.entries(KEY_COMMANDS).filter(([tool]) => grants(link, tool));
  return [...new Set(used.flatMap(([, commands]) => commands))];
}

/** Whether patterns can leave this prefix out. Their character classes match single bytes. */
export function canBeLeftOut(prefix: string): boolean {
  return /^[!-~]+$/.test(prefix);
}

/**
 * Patterns for the keys that start with `stem` and with none of `leftOut`. An ACL cannot deny, so
 * all but `ab` is written as `[^a]*`, `a` and `a[^b]*`.
 */
function globsFor(stem: string, leftOut: string[]): string[] {
  const below = leftOut.filter((prefix) => prefix.startsWith(stem));
  if (below.length === 0) return [`${literal(stem)}*`];
  if (below.includes(stem)) return [];
  const next = [...new Set(below.map((prefix) => prefix.charAt(stem.length)))].sort();
  return [
    // A rule that ends in a parenthesis would read as the end of its selector.
    ...(stem ? [literal(stem).replace(/\)$/, "[)]")] : []),
    `${literal(stem)}[^${next.map((char) => char.replace(/[\]\\^-]/, "\\$&")).join("")}]*`,
    ...next.flatMap((char) => globsFor(stem + char, below)),
  ];
}

function literal(text: string): string {
  return text.replace(/[*?[\]\\]/g, "\\$&");
}
