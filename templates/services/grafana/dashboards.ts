import {
  HttpError,
  pathSegment,
  refusal,
  refuseWildcard,
  searchNames,
  ToolError,
} from "gen-stack/runtime";
import { ask, type GrafanaCall, search } from "./api.ts";
import { Folders } from "./folders.ts";
import type { Dashboard, Variable } from "./schema-classic.ts";
import { type DashboardV2, toClassic } from "./schema-v2.ts";

/** The API that a 406 names, up to the uid. Nothing else in a reply can choose a path. */
const NEWER_API = /\/apis\/dashboard\.grafana\.app\/v\w+\/namespaces\/[\w-]+\/dashboards\//;

interface Stored<Content = Dashboard> {
  dashboard: Content;
  meta: {
    folderId?: number;
    folderUid?: string;
    folderTitle?: string;
    updated?: string;
    isFolder?: boolean;
  };
}

/** A dashboard from the newer API. */
interface Resource {
  metadata: { creationTimestamp?: string; annotations?: Record<string, string> };
  spec: DashboardV2;
  status?: { conversion?: { failed?: boolean; error?: string } };
}

export async function listDashboards(
  call: GrafanaCall,
  { search: text, tag, folder }: { search?: string; tag?: string; folder?: string },
): Promise<{ uid: string; title: string; folder: string; tags?: string[] }[]> {
  const folders = await Folders.load(call);
  if (folder) folders.require(folder);
  // Versions differ in how they match, so Grafana only narrows the hits, by the longest plain part.
  const [query] = text?.split("*").sort((a, b) => b.length - a.length) ?? [];
  const hits = await search(call, { type: "dash-db", query: query || undefined, tag });
  const shown = hits.filter(({ folderUid }) => folders.shows(folderUid, folder));
  if (shown.length === 0) {
    folders.requireKnown(folder);
    refuseWildcard("tag", tag);
  }
  return searchNames(shown, ({ title }) => title, text).map(({ uid, title, folderUid, tags }) => ({
    uid,
    title,
    folder: folders.path(folderUid),
    ...(tags?.length && { tags }),
  }));
}

/** To a confined tool, a dashboard outside its folders looks the same as one that is missing. */
export async function readDashboard(call: GrafanaCall, uid: string): Promise<Stored> {
  if (!call.reach.confined) return readAnywhere(call, uid);
  const folders = await Folders.load(call);
  const stored = await readAnywhere(call, uid, folders).catch(async (error: unknown) => {
    // Any error can tell that the dashboard exists, so it is passed on only for one in reach.
    const hits = await search(call, { type: "dash-db", dashboardUIDs: uid });
    if (hits.some((hit) => hit.uid === uid && folders.allows(hit.folderUid))) throw error;
  });
  if (stored) {
    const home = homeOf(uid, stored);
    if (folders.allows(home)) return stored;
    folders.seekApproval(home);
  }
  throw refusal(
    `There is no dashboard ${JSON.stringify(uid)} in the folders that this tool may use.`,
    "List the dashboards, and use the uid of one of them.",
  );
}

/** For a dashboard in schema v2, Grafana 12 answers 406 and names the API that serves it. */
async function readAnywhere(call: GrafanaCall, uid: string, folders?: Folders): Promise<Stored> {
  try {
    const path = `/dashboards/uid/${pathSegment(uid)}`;
    const { dashboard, meta } = await ask<Stored<Dashboard | DashboardV2>>(call, path);
    return { dashboard: "elements" in dashboard ? toClassic(dashboard) : dashboard, meta };
  } catch (error) {
    const api = error instanceof HttpError && error.status === 406 && NEWER_API.exec(error.body);
    if (!api) throw error;
    const resource = await ask<Resource>(call, `${api[0]}${pathSegment(uid)}`);
    return fromResource(resource, folders ?? (await Folders.load(call)));
  }
}

function fromResource({ metadata, spec, status }: Resource, folders: Folders): Stored {
  if (status?.conversion?.failed || !("elements" in spec)) {
    throw new ToolError("Grafana gave this dashboard in a form that this tool cannot read.", {
      next: "Query its data sources directly, or ask a person to open it.",
    });
  }
  const folderUid = metadata.annotations?.["grafana.app/folder"];
  const updated =
    metadata.annotations?.["grafana.app/updatedTimestamp"] ?? metadata.creationTimestamp;
  const folderTitle = folderUid ? folders.title(folderUid) : "General";
  return { dashboard: toClassic(spec), meta: { folderUid, folderTitle, updated } };
}

/** Older versions also serve a folder here, and may give only a number, which matches no uid. */
function homeOf(uid: string, { meta }: Stored): string | undefined {
  if (meta.isFolder) return uid;
  return meta.folderUid || (meta.folderId ? `#${meta.folderId}` : undefined);
}

export function showDashboard({ dashboard, meta }: Stored): object {
  const { title, description, tags, templating } = dashboard;
  const variables = templating?.list?.map(showVariable);
  return { title, description, folder: meta.folderTitle, tags, updated: meta.updated, variables };
}

function showVariable({ name, type, query, current, allValue, filters }: Variable): object {
  const chosen = typeof current === "string" ? current : current?.value;
  return {
    name,
    type,
    // A constant's value is its query, and `current` can be missing or stale.
    value: type === "constant" ? (query ?? chosen) : chosen,
    all_value: allValue || undefined,
    ...(filters?.length && { filters }),
  };
}
