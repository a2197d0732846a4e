import {
  type Comparison,
  emptyComparison,
  isMark,
  type Links,
  type Right,
} from "../../rights/index.ts";
import { asList, inPairs } from "./commands.ts";
import type { Reply } from "./connection.ts";
import { effectOf } from "./dry-run.ts";
import type { ValkeyRights } from "./rights.ts";

const NAMES_NO_KEY = /^\+(ping|select|scan|info|dbsize|acl\|dryrun)$/;

/** A user's own rules, or those of one of its selectors. */
interface Rules {
  /** Such as `+get`, `+@read` and `-keys`. */
  commands: string[];
  patterns: string[];
  channels: string[];
}

/** The reply to ACL GETUSER. */
export interface User {
  flags: string[];
  passwords: string[];
  rules: Rules[];
}

export function parseUser(reply: Reply): User | undefined {
  if (reply === null) return undefined;
  const field = (from: Reply | undefined, name: string): Reply | undefined =>
    inPairs(from).find(([key]) => String(key) === name)?.[1];
  const words = (from: Reply, name: string): string[] =>
    String(field(from, name) ?? "")
      .split(" ")
      .filter(Boolean);
  return {
    flags: asList(field(reply, "flags")).map(String),
    passwords: asList(field(reply, "passwords")).map(String),
    rules: [reply, ...asList(field(reply, "selectors"))].map((each) => ({
      commands: words(each, "commands").filter((rule) => rule !== "-@all"),
      patterns: words(each, "keys"),
      channels: words(each, "channels").map((channel) => channel.slice(1)),
    })),
  };
}

export function compareUser(
  user: User | undefined,
  wanted: ValkeyRights,
  links: Links,
): Comparison {
  const asRules = (commands: string[], patterns: string[]): Rules => ({
    commands: commands.map((command) => `+${command}`),
    patterns,
    channels: [],
  });
  const selectors = wanted.selectors.map(({ commands, patterns }) => asRules(commands, patterns));
  const should = pairsOf([asRules(wanted.commands, []), ...selectors], links);
  const has = pairsOf(user?.rules ?? [], links);
  const only = (one: typeof has, other: typeof has): Right[] =>
    [...one].flatMap(([key, right]) => (other.has(key) ? [] : [right]));
  return { ...emptyComparison(), missing: only(should, has), excess: only(has, should) };
}

/** Each rule on each pattern, by a key that is the same when they are. */
function pairsOf(all: Rules[], { declared }: Links): Map<string, Right> {
  const pairs = new Map<string, Right>();
  for (const { commands, patterns, channels } of all) {
    for (const channel of channels.filter((each) => !isMark(each))) {
      pairs.set(`&${channel}`, { effect: "other", name: `the channels ${channel}` });
    }
    for (const rule of commands) {
      const effect = /^\+@(all|write)$/.test(rule) ? "write" : effectOf(rule.slice(1));
      const name = /^\+\w/.test(rule) ? rule.slice(1).toUpperCase() : rule;
      const keyless = patterns.length === 0 || NAMES_NO_KEY.test(rule);
      if (keyless) pairs.set(rule, { effect: "other", name });
      for (const pattern of keyless ? [] : patterns) {
        const glob = pattern.replace(/^(%\w+)?~/, "");
        const scope = declared.find(
          (each) => `${each.scope.name}*` === glob.replace(/\\(.)/g, "$1"),
        )?.scope;
        // To a command that reads, ~ and %R~ are the same.
        const key =
          effect === "read" && !pattern.startsWith("%W~")
            ? `${rule} ${glob}`
            : `${rule} ${pattern}`;
        pairs.set(key, {
          effect,
          scope,
          name: scope || glob === "*" ? name : `${name} on ${glob}`,
        });
      }
    }
  }
  return pairs;
}
