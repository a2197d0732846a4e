import { type GrantedLink, grants, type Links } from "../../rights/index.ts";

export const NOTHING = "^$";
export const EVERYTHING = ".*";

/** Listing takes no pattern. Peeking and purging take `read`, and publishing takes `write`. */
export interface Permission {
  read: string;
  write: string;
}

export interface RabbitRights {
  tag: "management" | "monitoring";
  /** The virtual hosts that a link names. Null is no access. */
  vhosts: { name: string; permission: Permission | null }[];
  /** For every other virtual host. */
  elsewhere: Permission | null;
}

/**
 * The rights that the links need. The script, `gen-stack grant` and drift detection all use this.
 */
export function wantedRights({ whole, scopes, exceptions }: Links): RabbitRights {
  const links = [...scopes.filter(({ implied }) => !implied), ...exceptions];
  const names = new Set(links.map(({ scope }) => scope.within?.name ?? scope.name));
  const vhosts = [...names].sort().map((name) => {
    const own = links.find(({ scope }) => scope.kind === "vhost" && scope.name === name) ?? whole;
    const queues = links.filter(({ scope }) => scope.within?.name === name);
    if (![own, ...queues].some((link) => link?.tools.length)) return { name, permission: null };

    const differing = queues.filter((queue) => reads(queue) !== reads(own));
    const listed = differing.map(({ scope }) => escaped(scope.name)).join("|");
    const permission = permissionOf(own);
    if (listed) permission.read = reads(own) ? `^(?!(${listed})$)` : `^(${listed})$`;
    // A message for one queue goes through the default exchange.
    if (!grants(own, "publish") && queues.some((queue) => grants(queue, "publish"))) {
      permission.write = "^amq\\.default$";
    }
    return { name, permission };
  });
  return {
    // The tag monitoring shows every virtual host, whatever the permissions say.
    tag: whole && exceptions.length === 0 ? "monitoring" : "management",
    vhosts,
    elsewhere: whole ? permissionOf(whole) : null,
  };
}

export function permissionIn(
  { vhosts, elsewhere }: RabbitRights,
  vhost: string,
): Permission | null {
  const named = vhosts.find(({ name }) => name === vhost);
  return named ? named.permission : elsewhere;
}

function permissionOf(link: GrantedLink | undefined): Permission {
  return {
    read: reads(link) ? EVERYTHING : NOTHING,
    write: grants(link, "publish") ? EVERYTHING : NOTHING,
  };
}

function reads(link: GrantedLink | undefined): boolean {
  return grants(link, "peek_messages", "purge_queue");
}

function escaped(name: string): string {
  return name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
