import type { Scope } from "../../templates/runtime/define/config.ts";

/** A backend's own databases and topics, which hold its accounts or describe all the others. */
const SYSTEM_NAME =
  /^(admin|config|local|mysql|sys|system|(information|performance)_schema|__.*)$/i;

/** Whether `outer` would decide for `inner`, if that had no link. Undefined is the bare component. */
export function mayEnclose(outer: Scope | undefined, inner: Scope | undefined): boolean {
  if (!outer || !inner) return inner !== undefined;
  if (outer.kind === inner.within?.kind) return outer.name === inner.within.name;
  if (outer.kind !== inner.kind) return false;
  // Only the backend knows which folder lies in which.
  return outer.kind === "folder" || (outer.prefix === true && inner.name.startsWith(outer.name));
}

/** Services keep these from a link to the bare component, so naming one is never a mere part of it. */
export function mayBeSystems(scope: Scope | undefined): boolean {
  return (scope?.kind === "database" || scope?.kind === "topic") && SYSTEM_NAME.test(scope.name);
}
