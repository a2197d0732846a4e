import { rank } from "../../templates/runtime/define/config.ts";
import type { Rule } from "../stack/policy-file.ts";
import { changedFields, compareLists, type Finding, narrow, widen } from "./change.ts";

export function comparePolicy(before: Rule[], after: Rule[]): Finding[] {
  return compareLists(before, after, ({ name }) => name, {
    added: ({ name }) => narrow(`the policy ${name} is new`),
    removed: ({ name }) => widen(`the policy ${name} is gone`),
    changed(was, is) {
      const fields = changedFields(was, is).join("; ");
      if (atLeastAsStrict(is, was)) return narrow(`the policy ${is.name} is tighter: ${fields}`);
      return widen(`the policy ${is.name} is looser: ${fields}`);
    },
  });
}

function atLeastAsStrict(rule: Rule, other: Rule): boolean {
  const holdsAll = (list: string[] = [], part: string[] = []): boolean =>
    part.every((item) => list.includes(item));
  return (
    Object.entries(rule.labels ?? {}).every(([name, value]) => other.labels?.[name] === value) &&
    (!rule.types || (other.types !== undefined && holdsAll(rule.types, other.types))) &&
    rank(rule.max_access ?? "write") <= rank(other.max_access ?? "write") &&
    (rule.require_confined === true || !other.require_confined) &&
    (rule.require_expiry === true || !other.require_expiry) &&
    holdsAll(rule.deny_tools, other.deny_tools) &&
    holdsAll(rule.forbid, other.forbid)
  );
}
