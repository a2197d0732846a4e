import { isDeepStrictEqual } from "node:util";
import { rank, type Scope } from "../../templates/runtime/define/config.ts";
import { isRecord } from "../../templates/runtime/define/schema.ts";
import { mayBeSystems, mayEnclose } from "../plan/scopes.ts";
import type { ToolAccess, ToolGrant } from "../render/access.ts";
import { groupBy } from "../sorting.ts";
import { changedFields, type Finding, narrow, neutral, widen } from "./change.ts";

/** A sentence that the names of its tools complete. */
type Lead = Finding & { tool: string };

/** What each confined scope is in its backend. */
type Scopes = Map<string, Scope>;

/** Tools that changed in the same way share one sentence. */
export function compareTools(before: ToolAccess[], after: ToolAccess[], scopes: Scopes): Finding[] {
  const old = new Map(before.map((tool) => [tool.name, tool]));
  const now = new Map(after.map((tool) => [tool.name, tool]));
  const leads = [...new Set([...now.keys(), ...old.keys()])].flatMap((tool): Lead[] => {
    const [was, is] = [old.get(tool), now.get(tool)];
    const grants = compareGrants(was?.grants ?? [], is?.grants ?? [], scopes);
    const rest = was && is ? compareTool(was, is, grants.length > 0) : [];
    return [...grants, ...rest].map((finding) => ({ ...finding, tool }));
  });
  const writesFirst = leads.toSorted((a, b) => Number(writes(b)) - Number(writes(a)));
  return [...groupBy(writesFirst, ({ text }) => text)].map(([text, same]) => ({
    direction: same[0]?.direction ?? "widen",
    text: `${text}: ${same.map(({ tool }) => tool).join(", ")}`,
  }));
}

function writes({ text }: Finding): boolean {
  return text.includes(" write to ");
}

function compareGrants(before: ToolGrant[], after: ToolGrant[], scopes: Scopes): Finding[] {
  const gained = uncovered(after, before, scopes).map((grant) => {
    const unasked = before.some((each) => each.scope === grant.scope && each.access === "approve");
    const how = grant.access === "approve" ? " with approval" : unasked ? " without approval" : "";
    return widen(`agents can now ${action(grant)}${how}`);
  });
  const lost = uncovered(before, after, scopes).map((grant) => {
    const asked = after.some((each) => each.scope === grant.scope && each.access === "approve");
    if (asked && grant.access === "write")
      return narrow(`agents need approval to ${action(grant)}`);
    const kept = after.filter(({ scope }) => scope.startsWith(`${grant.scope}/`));
    const beyond = kept.length > 0 ? ` beyond ${kept.map(({ scope }) => scope).join(", ")}` : "";
    return narrow(`agents can no longer ${action(grant)}${beyond}`);
  });
  return [...gained, ...lost];
}

function action({ scope, access }: ToolGrant): string {
  return `${access === "read" ? "read" : "write to"} ${scope}`;
}

/** What `grants` allow and `others` do not. In doubt, a grant counts as not covered. */
function uncovered(grants: ToolGrant[], others: ToolGrant[], scopes: Scopes): ToolGrant[] {
  return grants.flatMap((grant) => {
    const [component] = grant.scope.split("/");
    const place = scopes.get(grant.scope);
    const near = others.filter(({ scope }) => scope.split("/")[0] === component);
    const enough = (other: ToolGrant): boolean => rank(other.access) >= rank(grant.access);
    const same = near.find(({ scope }) => scope === grant.scope);
    if (!same) {
      const whole = near.find(({ scope }) => scope === component);
      return whole && !whole.except && near.every(enough) && !mayBeSystems(place) ? [] : [grant];
    }
    if (!enough(same)) return [grant];
    // A part whose own link is gone now falls under this one.
    const weaker = near
      .filter((other) => !enough(other) && mayEnclose(place, scopes.get(other.scope)))
      .map(({ scope }) => scope);
    return [...(same.except ?? []), ...weaker]
      .filter((scope) => !grant.except?.includes(scope))
      .filter((scope) => !grants.some((each) => each.scope === scope))
      .map((scope) => ({ scope, access: grant.access }));
  });
}

function compareTool(was: ToolAccess, is: ToolAccess, moved: boolean): Finding[] {
  if (!isDeepStrictEqual(was.definition, is.definition)) {
    const [old, now] = [was.definition, is.definition];
    const fields = isRecord(old) && isRecord(now) ? changedFields(old, now) : [];
    return [widen(`a tool does something else (${fields.join("; ")})`)];
  }
  if (!isDeepStrictEqual(ownArguments(was), ownArguments(is))) {
    return [widen("tools take other arguments")];
  }
  if (is.definition && was.writes && !is.writes) {
    return [widen("tools now count as reads, which need no approval and no right to write")];
  }
  if (moved) return [];
  const words = ({ title, description, destructive, idempotent }: ToolAccess): unknown[] => [
    title,
    description,
    destructive,
    idempotent,
  ];
  return isDeepStrictEqual(words(was), words(is)) ? [] : [neutral("tools are described anew")];
}

/** Without what the grants and the limits put there, which have their own sentences. */
function ownArguments({ input }: ToolAccess): unknown {
  const { instance: _instance, limit, ...others } = input.properties ?? {};
  const derived = limit?.description?.startsWith("The most results to return.");
  const required = input.required?.filter((name) => name !== "instance") ?? [];
  return { ...others, limit: derived || limit, required };
}
