import { rank } from "../../../templates/runtime/for-generator.ts";
import type { Rule } from "../policy/file.ts";
import type { Finding } from "./change.ts";
import { changedFields, compareLists, narrow, widen } from "./change.ts";

const holdsAll = (list: string[] = [], part: string[] = []): boolean =>
  part.every((item) => list.includes(item));

/** For each key of a rule, whether the first rule asks at least as much. A new key must have its line. */
const AT_LEAST_AS_STRICT: Record<
  Exclude<keyof Rule, "name">,
  (rule: Rule, other: Rule) => boolean
> = {
  labels: (rule, other) =>
    Object.entries(rule.labels ?? {}).every(([name, value]) => other.labels?.[name] === value),
  types: (rule, other) =>
    !rule.types || (other.types !== undefined && holdsAll(rule.types, other.types)),
  max_access: (rule, other) =>
    rank(rule.max_access ?? "write") <= rank(other.max_access ?? "write"),
  require_confined: (rule, other) => rule.require_confined === true || !other.require_confined,
  require_expiry: (rule, other) => rule.require_expiry === true || !other.require_expiry,
  require_tls: (rule, other) => rule.require_tls === true || !other.require_tls,
  require_labels: (rule, other) => holdsAll(rule.require_labels, other.require_labels),
  deny_tools: (rule, other) => holdsAll(rule.deny_tools, other.deny_tools),
  forbid: (rule, other) => holdsAll(rule.forbid, other.forbid),
};

export function comparePolicy(before: Rule[], after: Rule[]): Finding[] {
  return compareLists(before, after, ({ name }) => name, {
    added: ({ name }) => narrow(`the policy ${name} is new`),
    removed: ({ name }) => widen(`the policy ${name} is gone`),
    subject: ({ name }) => `the policy ${name} may be looser:`,
    worded: Object.keys(AT_LEAST_AS_STRICT),
    changed(was, is) {
      const fields = changedFields(was, is).join("; ");
      const tighter = Object.values(AT_LEAST_AS_STRICT).every((holds) => holds(is, was));
      return [
        tighter
          ? narrow(`the policy ${is.name} is tighter: ${fields}`)
          : widen(`the policy ${is.name} is looser: ${fields}`),
      ];
    },
  });
}
