import type { CoreAccess, Reviewed } from "../model.ts";
import { changedFields, type Finding, neutral, widen, withRisk } from "./change.ts";

type Linked = CoreAccess["components"][number];

/**
 * A renamed component shows as tools lost and the same tools gained, which a reviewer soon waves
 * through. This says what else changed with the name.
 */
export function compareRenamed(before: Reviewed, after: Reviewed): Finding[] {
  const gone = missingFrom(after, before);
  return missingFrom(before, after).flatMap((is) => {
    const was = likeliest(gone, is);
    if (!was) return [];
    const fields = [
      ...changedFields(was.attributes, is.attributes),
      ...renamedScopes(before, was, after, is),
    ];
    if (fields.length === 0)
      return neutral(`${is.name} has the address, account and settings that ${was.name} had`);
    return withRisk("write", [
      widen(`${is.name} differs from ${was.name}, which it replaces: ${fields.join("; ")}`),
    ]);
  });
}

function missingFrom(file: Reviewed, { components = [] }: Reviewed): Linked[] {
  const names = new Set(file.components?.map(({ name }) => name));
  return components.filter(({ name }) => !names.has(name));
}

/** The removed component of the same type that differs least. */
function likeliest(gone: Linked[], is: Linked): Linked | undefined {
  const distance = ({ attributes }: Linked): number =>
    changedFields(attributes, is.attributes).length;
  const candidates = gone
    .filter(({ type }) => type === is.type)
    .map((was) => ({ was, distance: distance(was) }));
  return candidates.sort((a, b) => a.distance - b.distance)[0]?.was;
}

/** A sub-component may keep its name in the stack file, and stand for another one in the backend. */
function renamedScopes(before: Reviewed, was: Linked, after: Reviewed, is: Linked): string[] {
  return (after.scopes ?? []).flatMap((scope) => {
    if (!scope.scope.startsWith(`${is.name}/`)) return [];
    const part = scope.scope.slice(is.name.length);
    const old = before.scopes?.find((each) => each.scope === was.name + part);
    return old
      ? changedFields(old, scope, ["scope"]).map((field) => `in ${scope.scope}, ${field}`)
      : [];
  });
}
