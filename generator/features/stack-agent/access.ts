import type { Check } from "../../../templates/extensions/stack-agent/for-generator.ts";
import type { Finding } from "../../access/diff/change.ts";
import { compareLists, narrow, show, widen } from "../../access/diff/change.ts";
import type { Stack } from "../../pipeline/stack/stack.ts";

/** Named `<component>/<check>`. */
export interface CheckAccess {
  name: string;
}

/**
 * The checks as `access.json` lists them. The namespace and domain are included where a check uses
 * them, so that changing either shows in the diff.
 */
export function describeChecks(stack: Stack, checks: Check[]): CheckAccess[] {
  return checks.map(({ component, name, ...action }) => {
    const takes = (variable: string): boolean => JSON.stringify(action).includes(`{${variable}}`);
    return {
      name: `${component}/${name}`,
      ...action,
      ...(takes("namespace") && { namespace: stack.components.get(component)?.namespace }),
      ...(takes("domain") && { domain: stack.domain }),
    };
  });
}

/** Any change to a check counts as widening, since no rule can prove the change safe. */
export function compareChecks(before: CheckAccess[], after: CheckAccess[]): Finding[] {
  return compareLists(before, after, ({ name }) => name, {
    added: ({ name, ...rest }) => {
      const facts = Object.entries(rest).map(([key, value]) => `${key} ${show(value)}`);
      return widen(`new check ${name}: ${facts.join(", ")}`);
    },
    removed: ({ name }) => narrow(`the check ${name} is gone`),
    subject: ({ name }) => `check ${name}:`,
  });
}
