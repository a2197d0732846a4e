import type { Scope } from "./config.ts";
import type { Properties, ScopeMark } from "./schema.ts";

/** An input of a tool that names a scope. */
export interface ScopeInput extends ScopeMark {
  input: string;
}

export function scopeInputsOf(tool: { input: Properties }): ScopeInput[] {
  return Object.entries(tool.input).flatMap(([input, { scope }]) => {
    if (scope === undefined) return [];
    return typeof scope === "string" ? { input, kind: scope } : { input, ...scope };
  });
}

/** Such as `queue "jobs" in vhost "/"`. */
export function describeScope({ kind, name, prefix, within }: Scope): string {
  const own = `${kind} ${JSON.stringify(prefix ? `${name}*` : name)}`;
  return within ? `${own} in ${describeScope(within)}` : own;
}
