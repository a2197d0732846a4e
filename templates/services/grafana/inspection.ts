import { pathSegment } from "gen-stack/runtime";
import { ask, type GrafanaCall } from "./api.ts";
import { listDashboards } from "./dashboards.ts";
import { Folders, TOP_LEVEL } from "./folders.ts";

const CHANGES = /:(create|write|delete|add|remove|install)$/;
const EVERYWHERE = /^(\*|(dashboards|folders):(uid:)?\*)$/;

/** Searches first, because the health route does not test the login. */
export async function probe(call: GrafanaCall): Promise<string> {
  await ask(call, "/search", { query: { limit: 1 } });
  for (const uid of call.reach.names("folder")) {
    if (uid !== TOP_LEVEL) await ask(call, `/folders/${pathSegment(uid)}`);
  }
  const { version } = await ask<{ version?: string }>(call, "/health");
  return version ? `Grafana ${version}` : "Grafana";
}

/** A linked folder's subfolders are part of it, and so are listed only if they are linked too. */
export async function inventory(call: GrafanaCall): Promise<Record<string, string[]>> {
  const linked = call.reach.names("folder");
  const uids = (await Folders.load(call)).inReach().map(({ uid }) => uid);
  const listed = uids.filter((uid) => call.reach.whole || linked.includes(uid));
  return { folder: [...listed, ...linked.filter((uid) => uid === TOP_LEVEL)] };
}

export async function schema(call: GrafanaCall): Promise<string[]> {
  const dashboards = await listDashboards(call, {});
  return dashboards.map(({ uid, title, folder }) => `dashboard ${uid}: ${folder}/${title}`);
}

export async function excessRights(call: GrafanaCall): Promise<string[]> {
  const scopes = await ask<Record<string, string[]>>(call, "/access-control/user/permissions");
  const changes = Object.keys(scopes)
    .filter((action) => CHANGES.test(action))
    .filter((action) => action !== "annotations:create" || !call.reach.writes())
    .sort();
  const found = changes.map((action) => `The account has the permission ${action}.`);
  if (!call.reach.whole && scopes["dashboards:read"]?.some((scope) => EVERYWHERE.test(scope))) {
    found.push("The account can read the dashboards of every folder.");
  }
  return found;
}
