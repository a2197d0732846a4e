import type { Check } from "../../../templates/extensions/stack-agent/for-generator.ts";
import {
  KEY_TOOL,
  PROMPTS,
  RESOURCES,
} from "../../../templates/extensions/stack-agent/for-generator.ts";
import { nameComparer } from "../../access/diff/change.ts";
import { Code, camelCase } from "../../foundation/text/literal.ts";
import { accessField, defineFeature } from "../../pipeline/feature.ts";
import type { Destination } from "../../pipeline/plan/contribution.ts";
import { backendsOf } from "../../pipeline/plan/types.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";
import { compareChecks, describeChecks } from "./access.ts";
import { planChecks } from "./checks.ts";
import { PROMPT_FILES, renderPrompts } from "./prompts.ts";
import { CHECKS } from "./schema.ts";

/** The link target for the tools that answer questions about the stack. */
const STACK_AGENT = "stack_agent";

const FOLDER = "stack-agent";

export const stackAgentFeature = defineFeature({
  componentKeys: { checks: CHECKS },
  builtin: {
    name: STACK_AGENT,
    folder: FOLDER,
    title: "Stack agent",
    keywords: ["topology", "test"],
    drawnAs: "The tools that answer questions about the stack itself.",
    driftTool: "detect_drift",
    libraryTool: KEY_TOOL,
  },
  access: {
    prompts: accessField([], nameComparer("agents now get the prompts", "agents lose the prompts")),
    resources: accessField([], nameComparer("agents can now read", "agents can no longer read")),
    checks: accessField([], compareChecks, "trust"),
  },
  checksIn: ({ checks }) => (Array.isArray(checks) ? checks : []),
  plan({ stack, services, keysOf }) {
    const tools = services
      .find(({ type }) => type.name === STACK_AGENT)
      ?.tools.map(({ listed }) => listed.name);
    const linked = backendsOf({ services }).map(({ component }) => component);
    const checks = planChecks(
      stack,
      (component) => keysOf(component).checks ?? {},
      linked,
      tools?.includes("run_test") ?? false,
    );
    if (!tools) return undefined;

    const prompts = tools.includes(KEY_TOOL) ? PROMPT_FILES : [];
    const texts = Object.fromEntries(prompts.map((name) => [name, new Code(camelCase(name))]));
    return {
      destinations: checks.flatMap((check) => destinationOf(stack, check)),
      extension: {
        folder: FOLDER,
        settings: { topology: new Code("topology"), checks, prompts: texts },
        imports: [
          ...prompts.map((name) => `import ${camelCase(name)} from "./prompts/${name}.md";`),
          'import topology from "./topology.json" with { type: "json" };',
        ],
      },
      files: () => (prompts.length > 0 ? renderPrompts(stack, services, checks) : []),
      access: (offered) => ({
        prompts: offered.includes(KEY_TOOL) ? PROMPTS.map(({ name }) => name) : [],
        resources: offered.includes(KEY_TOOL) ? RESOURCES.map(({ uri }) => uri) : [],
        checks: describeChecks(stack, checks),
      }),
      paths: ["/metadata"],
    };
  },
});

function destinationOf({ components }: Stack, check: Check): Destination[] {
  const component = components.get(check.component);
  if ("command" in check || !component) return [];
  const address = "tcp" in check ? check.tcp : check.http.replace(/(?<=:\/\/[^/]*)\/.*/, "");
  return [{ to: component.name, address, path: component.path, component }];
}
