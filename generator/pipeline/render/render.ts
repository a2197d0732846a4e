import { describeAccess } from "../../access/describe.ts";
import { ACCESS_FILE, accessDigest } from "../../access/model.ts";
import { describeTopology } from "../../access/topology.ts";
import { announced, type Progress } from "../../foundation/progress.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { printJson } from "../../foundation/text/literal.ts";
import type { Plan } from "../plan/types.ts";
import { CONTAINERFILE, renderContainerfile, renderDeploy, revisionOf } from "./deploy.ts";
import { renderEnvExample, renderReadme } from "./documents.ts";
import type { Files } from "./files.ts";
import { renderGrants } from "./grants.ts";
import { renderServer, renderTsconfig } from "./server.ts";
import { renderToolFile } from "./tool-file.ts";

/** Every file of one stack. The same plan gives the same bytes on any machine. */
export function renderStack(plan: Plan): Files {
  const access = describeAccess(plan);
  const files: Files = new Map([
    ["server.ts", renderServer(plan, accessDigest(access))],
    [CONTAINERFILE, renderContainerfile(plan)],
    ["tsconfig.json", renderTsconfig(plan)],
    ...plan.features.flatMap((feature) => feature.files?.() ?? []),
    [ACCESS_FILE, printJson(access)],
    ["topology.json", printJson(describeTopology(plan))],
    [".env.example", renderEnvExample(plan)],
    ...plan.services.flatMap((service): [string, string][] => [
      [`tools/${service.type.name}.ts`, renderToolFile(plan.stack.name, service)],
      ...renderGrants(plan, service),
    ]),
  ]);
  for (const [path, text] of renderDeploy(plan, revisionOf(plan, files))) files.set(path, text);
  files.set("README.md", renderReadme(plan, access, [...files.keys()]));
  return new Map(sortedBy(files, ([path]) => path));
}

export function renderStacks(plans: Plan[], progress?: Progress): Map<string, Files> {
  const rendered = new Map<string, Files>();
  const all = plans.map((plan) => ({ plan }));
  for (const { plan } of announced(all, "rendering", progress)) {
    rendered.set(plan.stack.name, renderStack(plan));
  }
  return rendered;
}
