import { randomUUID } from "node:crypto";
import { HttpError, pathSegment } from "gen-stack/runtime";
import {
  type Comparison,
  emptyComparison,
  isMark,
  type Links,
  type Right,
} from "../../rights/index.ts";
import { ask, type RabbitCall } from "./api.ts";
import { readTags } from "./overview.ts";
import { NOTHING, permissionIn, wantedRights } from "./rights.ts";

const REFUSED = /access.refused|access to \w+ .* refused/i;
const DEFAULT_EXCHANGE = "amq.default";

export const NEEDED_FOR = {
  configure: "declaring",
  write: "publishing",
  read: "peeking and purging",
};

export function inVhost(effect: Right["effect"], vhost: string, name: string): Right {
  return { effect, scope: { kind: "vhost", name: vhost }, name };
}

export function compareTags(held: string[], wanted: string[]): Comparison {
  const only = (one: string[], other: string[]): Right[] =>
    one
      .filter((tag) => tag && !isMark(tag) && !other.includes(tag))
      .map((tag) => ({ effect: "other", name: `the tag ${tag}` }));
  return { ...emptyComparison(), missing: only(wanted, held), excess: only(held, wanted) };
}

/**
 * Only an administrator can read permissions, so the account tries what it may do.
 */
export async function compareRights(call: RabbitCall, links: Links): Promise<Comparison> {
  const wanted = wantedRights(links);
  const comparison = compareTags(await readTags(call), links.tools.length > 0 ? [wanted.tag] : []);
  const listed = await ask<{ name: string }[]>(call, {
    path: "/vhosts",
    query: { columns: "name" },
  });
  for (const vhost of new Set([...listed, ...wanted.vhosts].map(({ name }) => name))) {
    const permission = permissionIn(wanted, vhost);
    const enters = await mayEnter(call, vhost);
    if (enters && !permission) comparison.excess.push(inVhost("read", vhost, "listing"));
    if (!enters && permission) comparison.missing.push(inVhost("read", vhost, "listing"));
    if (!enters) continue;

    const absent = `gen-stack.absent.${randomUUID()}`;
    const held = await tryPermissions(call, vhost, absent);
    for (const [kind, name] of [
      ["read", absent],
      ["write", DEFAULT_EXCHANGE],
    ] as const) {
      const should = new RegExp(permission?.[kind] ?? NOTHING).test(name);
      if (held[kind] !== should)
        comparison[held[kind] ? "excess" : "missing"].push(
          inVhost("write", vhost, NEEDED_FOR[kind]),
        );
    }
    if (links.declared.some(({ scope }) => scope.within?.name === vhost)) {
      comparison.unchecked.push(
        `Only an administrator can read the rights on single queues in ${vhost}. gen-stack grant checks them.`,
      );
    }
  }
  return comparison;
}

/**
 * Most routes answer 404 for a name that does not exist before they look at permissions. These two
 * look first, and neither can change anything, since no queue or exchange is called `absent`.
 */
async function tryPermissions(
  call: RabbitCall,
  vhost: string,
  absent: string,
): Promise<{ read: boolean; write: boolean }> {
  const where = pathSegment(vhost);
  const message = { routing_key: absent, payload: "", payload_encoding: "string", properties: {} };
  const write = await isPermitted(call, `/exchanges/${where}/${DEFAULT_EXCHANGE}/publish`, message);
  // A binding takes `write` on its queue, and then `read` on its exchange. The broker reads the name
  // of one line break as the empty name, which is all that the pattern for nothing allows.
  const queue = write ? DEFAULT_EXCHANGE : "%0A";
  const read = await isPermitted(call, `/bindings/${where}/e/${absent}/q/${queue}`, {});
  return { read, write };
}

async function mayEnter({ client, signal }: RabbitCall, vhost: string): Promise<boolean> {
  try {
    await client.send({ path: `/api/exchanges/${pathSegment(vhost)}/amq.default`, signal });
    return true;
  } catch (error) {
    if (error instanceof HttpError && [401, 403, 404].includes(error.status)) return false;
    throw error;
  }
}

async function isPermitted(
  { client, signal }: RabbitCall,
  path: string,
  json: object,
): Promise<boolean> {
  try {
    await client.send({ method: "POST", safe: true, path: `/api${path}`, json, signal });
    return true;
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    if (REFUSED.test(error.body)) return false;
    if (/not.found/i.test(error.body)) return true;
    throw error;
  }
}
