import { ACCESS_LEVELS, rank } from "../../../templates/runtime/for-generator.ts";
import type { ToolGrant } from "../model.ts";
import { componentIn, type ScopeIndex } from "../scopes.ts";
import type { Finding } from "./change.ts";
import { narrow, unworded, widen } from "./change.ts";

/** The start of a finding's sentence. The names of the affected tools are appended later. */
export interface Lead extends Finding {
  /** Whether the finding concerns write access. Such findings are listed first. */
  writes?: boolean;
}

/** Where one tool may now be used, and where no longer. */
export function compareGrants(before: ToolGrant[], after: ToolGrant[], scopes: ScopeIndex): Lead[] {
  const asks = (grants: ToolGrant[], scope: string): boolean =>
    grants.some((each) => each.scope === scope && each.access === "approve");
  const lead = (finding: Finding, { access }: ToolGrant): Lead => ({
    ...finding,
    writes: access !== "read",
  });

  const gained = uncovered(after, before, scopes).map((grant) => {
    let how = "";
    if (grant.access === "approve") how = " with approval";
    else if (asks(before, grant.scope)) how = " without approval";
    return lead(widen(`agents can now ${action(grant)}${how}`), grant);
  });
  const lost = uncovered(before, after, scopes).map((grant) => {
    if (grant.access === "write" && asks(after, grant.scope)) {
      return lead(narrow(`agents need approval to ${action(grant)}`), grant);
    }
    const kept = after.filter(({ scope }) => scope.startsWith(`${grant.scope}/`));
    const beyond = kept.length > 0 ? ` beyond ${kept.map(({ scope }) => scope).join(", ")}` : "";
    return lead(narrow(`agents can no longer ${action(grant)}${beyond}`), grant);
  });
  const unknown = after.flatMap((is) => {
    const was = before.find(({ scope }) => scope === is.scope) ?? {};
    const worded = ["scope", "except", ...(ACCESS_LEVELS.includes(is.access) ? ["access"] : [])];
    return unworded(`on ${is.scope},`, was, is, worded);
  });
  return [...gained, ...lost, ...unknown];
}

function action({ scope, access }: ToolGrant): string {
  return `${access === "read" ? "read" : "write to"} ${scope}`;
}

/** What `grants` allow and `others` do not. In doubt, a grant counts as not covered. */
function uncovered(grants: ToolGrant[], others: ToolGrant[], scopes: ScopeIndex): ToolGrant[] {
  return grants.flatMap((grant) => {
    const component = componentIn(grant.scope);
    const near = others.filter(({ scope }) => componentIn(scope) === component);
    const enough = (other: ToolGrant): boolean => rank(other.access) >= rank(grant.access);
    const same = near.find(({ scope }) => scope === grant.scope);
    if (!same) {
      const whole = near.find(({ scope }) => scope === component);
      return whole && !whole.except && near.every(enough) && !scopes.isSystem(grant.scope)
        ? []
        : [grant];
    }
    if (!enough(same)) return [grant];
    // A sub-component whose own link was removed now falls under this grant.
    const weaker = near
      .filter((other) => !enough(other) && scopes.mayEnclose(grant.scope, other.scope))
      .map(({ scope }) => scope);
    return [...(same.except ?? []), ...weaker]
      .filter((scope) => !grant.except?.includes(scope))
      .filter((scope) => !grants.some((each) => each.scope === scope))
      .map((scope) => ({ scope, access: grant.access }));
  });
}
