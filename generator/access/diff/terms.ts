import type { Term } from "../../pipeline/stack/expiry.ts";
import type { AccessFile, Reviewed } from "../model.ts";
import type { ScopeIndex } from "../scopes.ts";
import { compareLists, type Finding, narrow, neutral, show, unworded, widen } from "./change.ts";

type Link = AccessFile["links"][number];
type Side = Reviewed;

const DESCRIBED_FIELDS = ["scope", "expires", "reason"];

/** Compares the links' expiries and reasons. What a link grants is reported under `tools`. */
export function compareLinks(before: Side, after: Side, scopes: ScopeIndex): Finding[] {
  const own = compareLists(linksOf(before), linksOf(after), ({ scope }) => scope, {
    added: (is) => [
      ...describeNewTerm(`the link to ${is.scope}`, is),
      ...unworded(`on the link to ${is.scope},`, {}, is, DESCRIBED_FIELDS),
    ],
    removed: () => [],
    subject: ({ scope }) => `on the link to ${scope},`,
    worded: DESCRIBED_FIELDS,
    changed: (was, is) => compareTerms(`the link to ${is.scope}`, was, is),
  });
  return [...own, ...outlivedLinks(before, after, scopes)];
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

/**
 * Finds expiries that no longer take effect because another link now covers all or part of the
 * scope.
 */
function outlivedLinks(before: Side, after: Side, scopes: ScopeIndex): Finding[] {
  const encloses = (outer: Link, inner: Link): boolean =>
    scopes.mayEnclose(outer.scope, inner.scope);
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

/** An older `access.json` has no `links`, so they are recovered from the tools' grants. */
function linksOf({ links, tools = [] }: Side): Link[] {
  if (links) return links;
  const granted = tools.flatMap(({ grants }) => grants.map(({ scope }) => scope));
  return [...new Set(granted)].map((scope) => ({ scope }));
}

function endOf({ expires }: Term): number {
  return expires ? Date.parse(expires) : Number.POSITIVE_INFINITY;
}
