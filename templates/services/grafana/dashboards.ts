import { HttpError, pathSegment, refusal, ToolError } from "gen-stack/runtime";
import { ask, type GrafanaCall, search } from "./api.ts";
import { Folders } from "./folders.ts";

/** Where the common data sources keep a query's text. */
const QUERY_FIELDS = ["expr", "rawSql", "query", "queryText", "expression", "target"];

/** A name in dashboards saved before Grafana 8.3. */
type DataSource = string | { uid?: string; type?: string } | null;

interface Panel {
  id?: number;
  title?: string;
  type?: string;
  datasource?: DataSource;
  targets?: ({ datasource?: DataSource } & Record<string, unknown>)[];
  libraryPanel?: { name?: string };
  /** In a collapsed row. */
  panels?: Panel[];
}

interface Dashboard {
  title?: string;
  description?: string;
  tags?: string[];
  panels?: Panel[];
  /** Before Grafana 5. */
  rows?: { panels?: Panel[] }[];
  /** In schema v2. */
  elements?: object;
  templating?: { list?: { name: string; type?: string; current?: { value?: unknown } }[] };
}

interface Stored {
  dashboard: Dashboard;
  meta: {
    folderId?: number;
    folderUid?: string;
    folderTitle?: string;
    updated?: string;
    isFolder?: boolean;
  };
}

export async function listDashboards(
  call: GrafanaCall,
  { search: query, tag, folder }: { search?: string; tag?: string; folder?: string },
): Promise<{ uid: string; title: string; folder: string; tags?: string[] }[]> {
  const folders = await Folders.load(call);
  if (folder) folders.require(folder);
  const hits = await search(call, { type: "dash-db", query, tag });
  return hits
    .filter(({ folderUid }) => folders.shows(folderUid, folder))
    .map(({ uid, title, folderUid, tags }) => ({
      uid,
      title,
      folder: folders.path(folderUid),
      ...(tags?.length && { tags }),
    }));
}

/** To a confined tool, a dashboard outside its folders looks the same as one that is missing. */
export async function readDashboard(call: GrafanaCall, uid: string): Promise<Stored> {
  const read = ask<Stored>(call, `/dashboards/uid/${pathSegment(uid)}`);
  if (!call.reach.confined) return read;
  const stored = await read.catch((error: unknown) => {
    if (!(error instanceof HttpError && [403, 404].includes(error.status))) throw error;
  });
  if (stored) {
    const home = homeOf(uid, stored);
    const folders = await Folders.load(call);
    if (folders.allows(home)) return stored;
    folders.seekApproval(home);
  }
  throw refusal(
    `There is no dashboard ${JSON.stringify(uid)} in the folders that this tool may use.`,
    "List the dashboards, and use the uid of one of them.",
  );
}

/** Older versions also serve a folder here, and may give only a number, which matches no uid. */
function homeOf(uid: string, { meta }: Stored): string | undefined {
  if (meta.isFolder) return uid;
  return meta.folderUid || (meta.folderId ? `#${meta.folderId}` : undefined);
}

export function showDashboard({ dashboard, meta }: Stored): object {
  const { title, description, tags, templating } = dashboard;
  const variables = templating?.list?.map(({ name, type, current }) => ({
    name,
    type,
    value: current?.value,
  }));
  return { title, description, folder: meta.folderTitle, tags, updated: meta.updated, variables };
}

export function showPanels({ panels = [], rows = [], elements }: Dashboard): object[] {
  if (elements) {
    throw new ToolError("This dashboard came in schema v2, which this tool cannot read.", {
      next: "Query its data sources directly, or ask a person to open it.",
    });
  }
  return [...panels, ...rows.flatMap((row) => row.panels ?? [])]
    .flatMap((panel) => (panel.type === "row" ? (panel.panels ?? []) : [panel]))
    .map(({ id, title, type, datasource, targets, libraryPanel }) => ({
      id,
      title,
      type,
      datasource: datasource ?? undefined,
      library_panel: libraryPanel?.name,
      queries: targets?.map(({ datasource: own, ...target }) => {
        const text = QUERY_FIELDS.map((field) => target[field]).find(Boolean) ?? target;
        const elsewhere = own && JSON.stringify(own) !== JSON.stringify(datasource);
        return elsewhere ? { datasource: own, query: text } : text;
      }),
    }));
}
