import type { Check } from "../../../templates/extensions/stack-agent/for-generator.ts";
import { PROMPTS } from "../../../templates/extensions/stack-agent/for-generator.ts";
import { hasTool } from "../../../templates/runtime/for-generator.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import { STAGES } from "../../pipeline/catalog/manifest.ts";
import type { PlannedService } from "../../pipeline/plan/types.ts";
import { backendsOf, shellAccessOf, toolNamesOf } from "../../pipeline/plan/types.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";

const MOST_NAMED = 40;
const GUIDE = "guide";

export const PROMPT_FILES = [...PROMPTS.map(({ name }) => name), GUIDE];

/** The playbooks and the guide, by path. A step appears only if the server has its tool. */
export function renderPrompts(
  stack: Stack,
  services: PlannedService[],
  checks: Check[],
): [path: string, text: string][] {
  const plan = { services };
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
    shell: shellAccessOf(plan) !== undefined,
    has: Object.fromEntries(toolNamesOf(plan).map((name) => [name, true])),
    steps: Object.fromEntries(
      STAGES.map((each) => [each, steps.filter(({ stage }) => stage === each)]),
    ),
  };
  const render = (name: string): string => renderFile(`text/prompts/${name}.md.hbs`, context);
  const rules = render("rules");
  const playbooks = PROMPTS.map(({ name }): [string, string] => [
    `prompts/${name}.md`,
    numbered(render(name)) + rules,
  ]);
  return [...playbooks, [`prompts/${GUIDE}.md`, render(GUIDE)]];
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
