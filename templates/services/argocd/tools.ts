import { defineTool, PAGING, page, refuseWildcard, searchNames } from "gen-stack/runtime";
import { get, identityOf, listApplications, listProjects, pathOf, readApplication } from "./api.ts";
import { argocd } from "./client.ts";
import type { AppEvent } from "./replies.ts";
import { eventFilter, listResources } from "./resources.ts";
import { startSync } from "./sync.ts";
import { showApplication, showEvents, showProject, showRow } from "./views.ts";

const NAME = { type: "string", pattern: "^[a-z0-9][a-z0-9.-]*$" } as const;

const APPLICATION = {
  name: { ...NAME, description: "The application's name." },
  app_namespace: { ...NAME, description: "As listed. Default: Argo CD's own namespace." },
} as const;

export const argocdListApplications = defineTool(argocd, {
  name: "argocd_list_applications",
  title: "List Argo CD applications",
  description:
    "Lists applications with their sync and health status, one short row each. Filter by health " +
    "or sync to find those in trouble, then read one.",
  access: "read",
  input: {
    search: {
      type: "string",
      description: "Only names that contain this, in any case. * is a wildcard.",
    },
    project: { ...NAME, scope: { kind: "project", optional: true } },
    health: {
      type: "string",
      enum: ["Healthy", "Progressing", "Degraded", "Suspended", "Missing", "Unknown"],
    },
    sync: { type: "string", enum: ["Synced", "OutOfSync", "Unknown"] },
    selector: { type: "string", description: "Labels, such as team=payments." },
    ...PAGING,
  },
  async handler({ search, health, sync, ...input }, call) {
    const all = (await listApplications(call, input)).map(showRow);
    const rows = searchNames(all, ({ name }) => name, search).filter(
      (row) => (!health || row.health === health) && (!sync || row.sync === sync),
    );
    return page("applications", rows, input, call.limits);
  },
});

export const argocdGetApplication = defineTool(argocd, {
  name: "argocd_get_application",
  title: "Read an Argo CD application",
  description:
    "Returns an application's sources, revision, conditions, last sync with its failures, and " +
    "latest deployments. Use it to learn what changed and when. Helm values are left out.",
  access: "read",
  unscoped: "Only Argo CD knows an application's project, which readApplication checks.",
  input: APPLICATION,
  required: ["name"],
  handler: async (input, call) => showApplication(await readApplication(call, input)),
});

export const argocdGetAppResources = defineTool(argocd, {
  name: "argocd_get_app_resources",
  title: "List an Argo CD application's resources",
  description:
    "Lists an application's Kubernetes objects, down to its pods, with sync and health, those in " +
    "trouble first. Use it to find what makes it Degraded or OutOfSync. It returns no manifests.",
  access: "read",
  unscoped: "Only Argo CD knows an application's project, which readApplication checks.",
  input: {
    ...APPLICATION,
    kind: { type: "string", description: "Only this kind, such as Pod." },
    ...PAGING,
  },
  required: ["name"],
  async handler(input, call) {
    refuseWildcard("kind", input.kind);
    const all = await listResources(call, await readApplication(call, input));
    const wanted = input.kind?.toLowerCase();
    const resources = all.filter(({ kind }) => !wanted || kind.toLowerCase() === wanted);
    return page("resources", resources, input, call.limits);
  },
});

export const argocdListProjects = defineTool(argocd, {
  name: "argocd_list_projects",
  title: "List Argo CD projects",
  description:
    "Lists projects with the repositories and destinations that they allow, and their sync " +
    "windows. Use it to learn why a sync is not permitted.",
  access: "read",
  unscoped: "The handler lists only the projects in reach.",
  input: PAGING,
  handler: async (input, call) =>
    page("projects", (await listProjects(call)).map(showProject), input, call.limits),
});

export const argocdGetAppEvents = defineTool(argocd, {
  name: "argocd_get_app_events",
  title: "List an Argo CD application's events",
  description:
    "Lists an application's recent events, newest first: syncs, and changes of health. With " +
    "resource, lists the Kubernetes events of one of its objects instead.",
  access: "read",
  unscoped: "Only Argo CD knows an application's project, which readApplication checks.",
  input: {
    ...APPLICATION,
    resource: { type: "string", description: "Kind/name, such as Pod/api-7d9f-x2k4p." },
    ...PAGING,
  },
  required: ["name"],
  async handler(input, call) {
    const app = await readApplication(call, input);
    const filter = input.resource ? await eventFilter(call, app, input.resource) : {};
    const { items } = await get<{ items?: AppEvent[] | null }>(
      call,
      `${pathOf(input.name)}/events`,
      { ...identityOf(app), ...filter },
    );
    return page("events", showEvents(items ?? []), input, call.limits);
  },
});

export const argocdSyncApplication = defineTool(argocd, {
  name: "argocd_sync_application",
  title: "Sync an Argo CD application",
  description:
    "Starts a sync to the revision that the application tracks, hooks included. It returns at " +
    "once: read the application to see how the sync ends. Try dry_run first.",
  access: "write",
  destructive: true,
  idempotent: false,
  unscoped: "Only Argo CD knows an application's project, which readApplication checks.",
  input: {
    ...APPLICATION,
    prune: { type: "boolean", description: "Delete what Git no longer has. Default: false." },
    dry_run: { type: "boolean", description: "Check it, and apply nothing." },
  },
  required: ["name"],
  async handler({ prune = false, dry_run = false, ...input }, call) {
    const app = await readApplication(call, input);
    await startSync(call, app, { prune, dryRun: dry_run });
    return { started: true, prune, dry_run };
  },
});
