import { matchesAny } from "../../../templates/runtime/for-generator.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import type { Source } from "../../foundation/yaml/source.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { toolsOf } from "../../pipeline/catalog/types.ts";
import { instancesOf, type Plan } from "../../pipeline/plan/types.ts";
import { coversLabels, coversType, type Rule } from "./file.ts";

/** A misspelt label or tool switches a rule off, and nothing would fail. `plans` holds every stack. */
export function warnOfIdleRules(
  source: Source,
  rules: Rule[],
  plans: Plan[],
  catalog: Catalog,
): void {
  rules.forEach((rule, index) => {
    const at = ["policy", index];
    if (plans.length > 0 && !plans.some(({ stack }) => coversLabels(rule, stack.labels))) {
      source.warn(
        [...at, "labels"],
        `The policy "${rule.name}" covers no stack.`,
        labelAdvice(rule, plans),
      );
    }
    const tools = toolsCovered(rule, plans, catalog);
    rule.deny_tools?.forEach((pattern, position) => {
      if (tools.some((tool) => matchesAny([pattern], tool))) return;
      const message = `"${pattern}" matches no tool${rule.types ? ` of ${rule.types.join(" or ")}` : ""}.`;
      source.warn([...at, "deny_tools", position], message, suggest(pattern, tools));
    });
  });
}

function labelAdvice({ labels = {} }: Rule, plans: Plan[]): string {
  const pairsOf = (each: Record<string, string>): string[] =>
    Object.entries(each).map(([name, value]) => `${name}: ${value}`);
  const inUse = new Set(plans.flatMap(({ stack }) => pairsOf(stack.labels)));
  const unused = pairsOf(labels).find((pair) => !inUse.has(pair));
  if (unused === undefined)
    return "No stack has all of these labels. Remove one, or add it to a stack.";
  return inUse.size > 0
    ? suggest(unused, inUse)
    : "Give the stacks labels, or remove these to cover them all.";
}

/** The catalog's tools count whether or not a stack links them, since a rule may be written ahead of need. */
function toolsCovered(rule: Rule, plans: Plan[], { index }: Catalog): string[] {
  const types = [...index.types, ...index.builtins].filter((type) => coversType(rule, type));
  // A variant's tool also goes by the name that its base service gives it.
  const bases = index.types.filter(({ name }) =>
    types.some(({ service }) => service?.folder === name),
  );
  const linked = plans
    .flatMap(instancesOf)
    .filter(({ component }) => coversType(rule, component.type));
  const tools = [
    ...[...types, ...bases].flatMap(toolsOf),
    ...linked.flatMap(({ available }) => available),
  ];
  return [...new Set(tools.map(({ name }) => name))];
}
