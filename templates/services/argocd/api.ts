import {
  type Call,
  type HttpClient,
  HttpError,
  type HttpRequest,
  pathSegment,
  refusal,
  ToolError,
} from "gen-stack/runtime";
import type { Application, Project } from "./replies.ts";

/** What Argo CD's own UI asks for. Whole applications run to tens of kilobytes each. */
const ROW_FIELDS = [
  "metadata.name",
  "metadata.namespace",
  "metadata.deletionTimestamp",
  "spec",
  "status.sync.status",
  "status.health",
  "status.operationState.phase",
];

export type ArgoCall = Call<HttpClient>;

export function get<Reply>(
  { client, signal }: ArgoCall,
  path: string,
  query?: HttpRequest["query"],
): Promise<Reply> {
  return client.json<Reply>({ path: `/api${path}`, query, signal });
}

export function projectOf({ spec }: Application): string {
  return spec.project || "default";
}

export function pathOf(name: string): string {
  return `/v1/applications/${pathSegment(name)}`;
}

/**
 * The fields to send with later requests, so that Argo CD refuses an application that changed
 * project.
 */
export function identityOf(app: Application): { appNamespace?: string; project: string } {
  return { appNamespace: app.metadata.namespace, project: projectOf(app) };
}

/** The API has no paging and no search, so this is all of them. */
export async function listApplications(
  call: ArgoCall,
  { project, selector }: { project?: string; selector?: string } = {},
): Promise<Application[]> {
  const { reach } = call;
  if (project) reach.require("project", project);
  const linked = reach.whole ? undefined : reach.names("project");
  const { items } = await get<{ items?: Application[] | null }>(call, "/v1/applications", {
    projects: project ?? linked,
    selector,
    fields: ROW_FIELDS.map((field) => `items.${field}`).join(","),
  });
  return (items ?? [])
    .filter((app) => reach.allows("project", projectOf(app)))
    .filter((app) => !project || projectOf(app) === project);
}

/** An application outside the links looks the same as one that is missing. */
export async function readApplication(
  call: ArgoCall,
  { name, app_namespace: appNamespace }: { name: string; app_namespace?: string },
): Promise<Application> {
  try {
    const app = await get<Application>(call, pathOf(name), { appNamespace });
    call.reach.require("project", projectOf(app));
    return app;
  } catch (error) {
    // Argo CD answers 403 for a missing application too.
    const hidden =
      error instanceof HttpError
        ? [403, 404].includes(error.status)
        : error instanceof ToolError && error.outcome === "refused";
    if (!hidden) throw error;
  }
  throw refusal(
    `There is no application ${JSON.stringify(name)} that this tool and its account may use.`,
    "List the applications, and give the name and app_namespace of one of them.",
  );
}

export async function listProjects(call: ArgoCall): Promise<Project[]> {
  const { items } = await get<{ items?: Project[] | null }>(call, "/v1/projects");
  return (items ?? []).filter(({ metadata }) => call.reach.allows("project", metadata.name));
}
