import { graphOf } from "../../access/graph/graph.ts";
import { toMermaid } from "../../access/graph/text.ts";
import type { AccessFile } from "../../access/model.ts";
import { groupBy } from "../../foundation/sorting.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import type { Plan } from "../plan/types.ts";
import { notice } from "./files.ts";

/** Mermaid gives up on larger diagrams, and so do readers. */
const MOST_DRAWN = 150;

export function renderEnvExample({ stack, variables }: Plan): string {
  return renderFile("text/docs/env.example.hbs", {
    notice: notice(stack.name),
    variables: [...groupBy(variables, ({ name }) => name)].map(([name, uses]) => ({
      name,
      purpose: uses.map(({ component, attribute }) => `${component} ${attribute}`).join(", "),
      optional: uses.every(({ fallback }) => fallback !== undefined),
      fallback: uses[0]?.fallback?.replace(/\s+/g, " ") ?? "",
    })),
  });
}

export function renderReadme(plan: Plan, access: AccessFile, paths: string[]): string {
  const { name, description, components } = plan.stack;
  const head = renderFile("text/docs/readme-head.md.hbs", {
    notice: notice(name),
    name,
    description: description ?? null,
  });
  const diagram =
    components.size <= MOST_DRAWN
      ? `\`\`\`mermaid\n${toMermaid(graphOf(plan, access))}\`\`\`\n\n`
      : "";
  const body = renderFile("text/docs/readme.md.hbs", {
    name,
    deployment: plan.deployment.name,
    egress: access.egress,
    features: plan.features.flatMap((feature) => feature.readme?.().trim() ?? []),
    credentials: access.credentials,
    grants: paths.filter((path) => path.startsWith("grants/")),
    tools: access.tools.map((tool) => ({
      ...tool,
      where: tool.grants
        .map(
          ({ scope, access, except }) =>
            `${scope} (${access}${except ? `, not ${except.join(", ")}` : ""})`,
        )
        .join(", "),
    })),
  });
  return head + diagram + body;
}
