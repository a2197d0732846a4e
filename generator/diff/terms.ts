import { mayEnclose } from "../plan/scopes.ts";
import type { AccessFile } from "../render/access.ts";
import type { Term } from "../stack/expiry.ts";
import { compareLists, type Finding, narrow, neutral, show, widen } from "./change.ts";

type Link = AccessFile["links"][number];
type Side = Partial<Pick<AccessFile, "links" | "scopes" | "tools">>;

/** How long each link lasts, and why. What a link grants has its sentences under `tools`. */
export function compareLinks(before: Side, after: Side): Finding[] {
  const own = compareLists(linksOf(before), linksOf(after), ({ scope }) => scope, {
    added: (is) => describeNewTerm(`the link to ${is.scope}`, is),
    removed: () => [],
    changed: (was, is) => compareTerms(`the link to ${is.scope}`, was, is),
  });
  return [...own, ...outlivedLinks(before, after)];
}

export function describeNewTerm(subject: string, { expires, reason }: Term): Finding[] {
  const facts = [expires && `expires at ${expires}`, reason && `has the reason ${show(reason)}`];
  const stated = facts.filter(Boolean).join(" and ");
  return stated ? [neutral(`${subject} ${stated}`)] : [];
}

export function compareTerms(subject: string, was: Term, is: Term): Finding[] {
  const findings: Finding[] = [];
  if (was.expires !== is.expires) {
    const change = is.expires ? `now expires at ${is.expires}` : "no longer expires";
    const text = `${subject} ${change}${was.expires ? `; it was to end at ${was.expires}` : ""}`;
    findings.push(endOf(is) <= endOf(was) ? narrow(text) : widen(text));
  }
  if (was.reason !== is.reason) {
    const text = is.reason ? `now has the reason ${show(is.reason)}` : "no longer has a reason";
    findings.push(neutral(`${subject} ${text}`));
  }
  return findings;
}

/** An expiry is also lifted when another link takes over its scope, or a part of that. */
function outlivedLinks(before: Side, after: Side): Finding[] {
  const scopes = [...(before.scopes ?? []), ...(after.scopes ?? [])];
  const placeOf = (link: Link) => scopes.find(({ scope }) => scope === link.scope);
  const encloses = (outer: Link, inner: Link): boolean =>
    outer.scope.split("/")[0] === inner.scope.split("/")[0] &&
    mayEnclose(placeOf(outer), placeOf(inner));
  const has = (side: Side, link: Link): boolean =>
    linksOf(side).some(({ scope }) => scope === link.scope);

  return (before.links ?? [])
    .filter(({ expires }) => expires)
    .flatMap((was) =>
      linksOf(after).flatMap((is) => {
        if (is.scope === was.scope || endOf(is) <= endOf(was)) return [];
        const takesAll = !has(after, was) && encloses(is, was);
        const takesPart = !has(before, is) && encloses(was, is);
        if (!takesAll && !takesPart) return [];
        const scope = takesAll ? was.scope : is.scope;
        return widen(
          `access to ${scope} no longer ends at ${was.expires}: the link to ${is.scope} outlasts it`,
        );
      }),
    );
}

/** A file from before links could expire names them only in its tools' grants. */
function linksOf({ links, tools = [] }: Side): Link[] {
  if (links) return links;
  const granted = tools.flatMap(({ grants }) => grants.map(({ scope }) => scope));
  return [...new Set(granted)].map((scope) => ({ scope }));
}

function endOf({ expires }: Term): number {
  return expires ? Date.parse(expires) : Number.POSITIVE_INFINITY;
}
