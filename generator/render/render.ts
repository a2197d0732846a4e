import type { Plan } from "../plan/plan.ts";
import { announced, type Progress } from "../progress.ts";
import { sortedBy } from "../sorting.ts";
import { ACCESS_FILE, describeAccess } from "./access.ts";
import { renderDeploy, revisionOf } from "./deploy.ts";
import { renderEnvExample, renderReadme } from "./documents.ts";
import type { Files } from "./files.ts";
import { renderGrants } from "./grants.ts";
import { printJson } from "./literal.ts";
import { renderPrompts } from "./prompts.ts";
import { renderServer } from "./server.ts";
import { renderToolFile } from "./tool-file.ts";
import { describeTopology } from "./topology.ts";

/** Every file of one stack. The same plan gives the same bytes on any machine. */
export function renderStack(plan: Plan): Files {
  const access = describeAccess(plan);
  const prompts = renderPrompts(plan);
  const files: Files = new Map([
    [
      "server.ts",
      renderServer(
        plan,
        prompts.map(([name]) => name),
      ),
    ],
    ...prompts.map(([name, text]): [string, string] => [`prompts/${name}.md`, text]),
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
