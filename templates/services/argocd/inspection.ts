import { pathSegment } from "gen-stack/runtime";
import { type ArgoCall, get, listApplications, listProjects, projectOf } from "./api.ts";

/** A project that no link names, used to test what the account may do outside its links. */
const OUTSIDE = "gen-stack-outside-every-link";

/** Reads the projects first, because the version endpoint does not test the login. */
export async function probe(call: ArgoCall): Promise<string> {
  if (call.reach.whole) await listProjects(call);
  for (const name of call.reach.names("project")) {
    await get(call, `/v1/projects/${pathSegment(name)}`);
  }
  return `Argo CD ${(await get<{ Version: string }>(call, "/version")).Version}`;
}

export async function inventory(call: ArgoCall): Promise<Record<string, string[]>> {
  const { reach } = call;
  const names = (await listProjects(call)).map(({ metadata }) => metadata.name);
  // Argo CD creates the project "default" by itself.
  return { project: names.filter((n) => n !== "default" || reach.names("project").includes(n)) };
}

export async function schema(call: ArgoCall): Promise<string[]> {
  const apps = await listApplications(call);
  return apps.map((app) => `application ${app.metadata.name} in project ${projectOf(app)}`);
}

export async function excessRights(call: ArgoCall): Promise<string[]> {
  const { reach } = call;
  const found: string[] = [];
  const may = async (question: string): Promise<boolean> =>
    (await get<{ value?: string }>(call, `/v1/account/can-i/${question}`)).value === "yes";

  for (const project of [...reach.names("project"), OUTSIDE]) {
    const where = project === OUTSIDE ? "any project" : `the project ${project}`;
    const excess = [
      ...(reach.allows("project", project) ? [] : ["get"]),
      ...(reach.writable("project", project) ? [] : ["sync"]),
      ...["create", "update", "delete", "override"],
    ];
    for (const action of excess) {
      if (!(await may(`applications/${action}/${pathSegment(project)}/*`))) continue;
      found.push(`The account can ${action} applications in ${where}.`);
    }
  }
  for (const resource of ["projects", "clusters", "repositories"]) {
    if (await may(`${resource}/update/*`)) found.push(`The account can update ${resource}.`);
  }
  return found;
}
