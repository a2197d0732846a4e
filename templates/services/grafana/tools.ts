import {
  defineTool,
  formatTime,
  invalidInput,
  PAGING,
  page,
  parseTime,
  refusal,
  TIME,
  withoutCredentials,
} from "gen-stack/runtime";
import { listAlerts } from "./alerts.ts";
import { ask } from "./api.ts";
import { grafana } from "./client.ts";
import { listDashboards, readDashboard, showDashboard } from "./dashboards.ts";
import { Folders, TOP_LEVEL } from "./folders.ts";
import { showPanels } from "./panels.ts";

const UID = { type: "string", pattern: "^[A-Za-z0-9_-]+$" } as const;

const FOLDER = { ...UID, description: "Only in the folder with this uid, or below it." } as const;

interface DataSource {
  uid: string;
  name: string;
  type: string;
  url?: string;
  isDefault?: boolean;
}

/** A database's address has no scheme, and can have a login before it or settings after it. */
function addressOf(url: string): string {
  return withoutCredentials(url)
    .replace(/^[^/]*@/, "")
    .replace(/[?;].*/, "");
}

export const grafanaListDashboards = defineTool(grafana, {
  name: "grafana_list_dashboards",
  title: "List Grafana dashboards",
  description:
    "Lists dashboards with their uid, folder and tags. Use it to find the dashboard of a " +
    "service, then read it to learn which queries its owners watch.",
  access: "read",
  unscoped: "Only Grafana knows which folder lies in which, so the handler filters by its tree.",
  input: {
    search: {
      type: "string",
      description: "Only titles that contain this, in any case. * is a wildcard.",
    },
    tag: { type: "string", description: "Only those with this tag." },
    folder: FOLDER,
    ...PAGING,
  },
  handler: async (input, call) =>
    page("dashboards", await listDashboards(call, input), input, call.limits),
});

export const grafanaGetDashboard = defineTool(grafana, {
  name: "grafana_get_dashboard",
  title: "Read a Grafana dashboard",
  description:
    "Returns a dashboard's variables, and each panel's title, data source and queries. " +
    "query_names has their names in the same order, as $A / $B uses them. Layout and styling " +
    "are left out. It returns no data: run the queries on their data source.",
  access: "read",
  unscoped: "Only Grafana knows a dashboard's folder, which readDashboard checks.",
  input: { uid: { ...UID, description: "From the list of dashboards." }, ...PAGING },
  required: ["uid"],
  async handler(input, call) {
    const stored = await readDashboard(call, input.uid);
    const panels = page("panels", showPanels(stored.dashboard), input, call.limits);
    return { ...showDashboard(stored), ...panels };
  },
});

export const grafanaListDatasources = defineTool(grafana, {
  name: "grafana_list_datasources",
  title: "List Grafana data sources",
  description:
    "Lists the data sources with their uid, type and address. Use it to learn which backend a " +
    "panel queries. They belong to no folder, so it is refused where access is limited to folders.",
  access: "read",
  unscoped: "Data sources are in no folder, so the handler refuses a confined link.",
  input: PAGING,
  async handler(input, call) {
    if (call.reach.confined) {
      throw refusal(
        "This tool is confined to folders, and data sources belong to all of Grafana.",
        "Read a dashboard: each panel names its data source.",
      );
    }
    const sources = await ask<DataSource[]>(call, "/datasources");
    const rows = sources.map(({ uid, name, type, url, isDefault }) => ({
      uid,
      name,
      type,
      url: url ? addressOf(url) : undefined,
      default: isDefault || undefined,
    }));
    return page("datasources", rows, input, call.limits);
  },
});

export const grafanaGetAlerts = defineTool(grafana, {
  name: "grafana_get_alerts",
  title: "List Grafana alerts",
  description:
    "Lists the alert rules that Grafana itself evaluates, firing first, each with up to 10 of " +
    "its active instances. Rules that live in Prometheus or Loki are not among them.",
  access: "read",
  unscoped: "Only Grafana knows which folder lies in which, so the handler filters by its tree.",
  input: {
    state: { type: "string", enum: ["firing", "pending", "recovering", "inactive"] },
    search: {
      type: "string",
      description: "Only names that contain this, in any case. * is a wildcard.",
    },
    folder: FOLDER,
    ...PAGING,
  },
  handler: async (input, call) => page("rules", await listAlerts(call, input), input, call.limits),
});

export const grafanaListFolders = defineTool(grafana, {
  name: "grafana_list_folders",
  title: "List Grafana folders",
  description:
    "Lists folders and subfolders with their uid and path. Use a uid to narrow the list of " +
    "dashboards or alerts.",
  access: "read",
  unscoped: "The handler lists only the folders in reach.",
  input: PAGING,
  handler: async (input, call) =>
    page("folders", (await Folders.load(call)).inReach(), input, call.limits),
});

export const grafanaCreateAnnotation = defineTool(grafana, {
  name: "grafana_create_annotation",
  title: "Annotate a Grafana dashboard",
  description:
    "Marks a moment or a period on a dashboard's graphs, such as a deploy or an incident. " +
    "Without dashboard_uid the mark is for the whole organization. Each call adds one.",
  access: "write",
  destructive: false,
  idempotent: false,
  unscoped: "Only Grafana knows a dashboard's folder, which readDashboard checks.",
  input: {
    text: { type: "string", minLength: 1 },
    dashboard_uid: UID,
    panel_id: { type: "integer", minimum: 1, description: "Only on this panel." },
    tags: { type: "array", items: { type: "string" } },
    time: TIME,
    time_end: { ...TIME, description: "For a period, its end." },
  },
  required: ["text"],
  async handler({ text, tags, dashboard_uid: dashboardUID, panel_id: panelId, ...input }, call) {
    const start = parseTime(input.time ?? "now");
    const end = input.time_end === undefined ? start : parseTime(input.time_end);
    if (end < start) throw invalidInput("time_end is before time.", "Give time too, or swap them.");
    if (dashboardUID) await readDashboard(call, dashboardUID);
    else if (call.reach.confined) {
      // If the link to the whole component only lacks approval, ask for it instead of refusing.
      if (call.reach.writes("whole")) call.reach.require("folder", TOP_LEVEL);
      throw refusal("This tool may annotate only within its folders.", "Give dashboard_uid.");
    } else if (panelId) throw invalidInput("panel_id needs a dashboard.", "Give dashboard_uid.");

    const time = Number(start / 1_000_000n);
    const timeEnd = Number(end / 1_000_000n);
    const json = { text, tags, dashboardUID, panelId, time, timeEnd };
    const { id } = await ask<{ id: number }>(call, "/annotations", { method: "POST", json });
    return { id, time: formatTime(start) };
  },
});
