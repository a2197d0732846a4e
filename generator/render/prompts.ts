import { PROMPTS } from "../../templates/extensions/stack_agent/library-index.ts";
import { hasTool } from "../../templates/runtime/define/listing.ts";
import { STAGES } from "../catalog/types.ts";
import { backendsOf, type Plan, toolNamesOf } from "../plan/plan.ts";
import { sortedSet } from "../sorting.ts";
import { renderFile } from "./handlebars.ts";

const MOST_NAMED = 40;
const GUIDE = "guide";

/** The playbooks and the guide, by name. A step appears only if the server has its tool. */
export function renderPrompts(plan: Plan): [name: string, text: string][] {
  if (!plan.library) return [];
  const { stack, services, checks } = plan;
  const steps = services.flatMap(({ type: { service }, instances }) =>
    service.steps.flatMap((step) => {
      const tool = service.prefix + step.tool;
      const on = instances.flatMap(({ config }) => (hasTool(config, tool) ? config.name : []));
      return on.length > 0 ? [{ ...step, tool, on: some(on, " or ") }] : [];
    }),
  );
  const context = {
    stack: stack.name,
    components: some(
      [...stack.components.values()].map(({ name, type }) => `${name} (${type.name})`),
    ),
    linked: some(backendsOf(plan).map(({ config }) => config.name)),
    checks: some(sortedSet(checks.map(({ name }) => name))),
    shell: plan.shell !== undefined,
    has: Object.fromEntries(toolNamesOf(plan).map((name) => [name, true])),
    steps: Object.fromEntries(
      STAGES.map((each) => [each, steps.filter(({ stage }) => stage === each)]),
    ),
  };
  const render = (name: string): string => renderFile(`prompts/${name}.md.hbs`, context);
  const rules = render("rules");
  const playbooks = PROMPTS.map(({ name }): [string, string] => [
    name,
    numbered(render(name)) + rules,
  ]);
  return [...playbooks, [GUIDE, render(GUIDE)]];
}

function some(names: string[], separator = ", "): string {
  const more = names.length > MOST_NAMED ? `${separator}${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).join(separator) + more;
}

/** Templates write each step as "1.", since they cannot know which will appear. */
function numbered(text: string): string {
  let count = 0;
  return text.replace(/^1\. /gm, () => {
    count += 1;
    return `${count}. `;
  });
}
