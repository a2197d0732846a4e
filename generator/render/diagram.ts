import { backendsOf, type Plan } from "../plan/plan.ts";
import type { End } from "../stack/stack.ts";
import { ESCAPERS } from "./escape.ts";

/** The stack as a Mermaid flowchart. Thick arrows are the agent's. */
export function renderMermaid(plan: Plan): string {
  const { mermaid } = ESCAPERS;
  const components = [...plan.stack.components.values()];
  // Names such as "end" are keywords in Mermaid, so the ids are made up.
  const ids = new Map(components.map(({ name }, index) => [name, `c${index}`]));
  const label = (words: (string | undefined)[]): string => {
    const text = words.filter(Boolean).join(": ");
    return text ? `|"${mermaid(text)}"|` : "";
  };
  const id = ({ component }: Pick<End, "component">): string | undefined => ids.get(component.name);
  return [
    "flowchart LR",
    '  mcp(["AI agent"])',
    ...components.map(({ name, type }) => `  ${ids.get(name)}["${mermaid(name)}<br>${type.name}"]`),
    ...backendsOf(plan).flatMap((instance) =>
      instance.config.links
        .filter(({ tools }) => tools.length > 0)
        .map(
          ({ target, access }) =>
            `  mcp ==>${label([target.split("/")[1], access])} ${id(instance)}`,
        ),
    ),
    ...plan.stack.links.map(
      ({ from, to }) => `  ${id(from)} -->${label([to.sub?.name])} ${id(to)}`,
    ),
  ].join("\n");
}
