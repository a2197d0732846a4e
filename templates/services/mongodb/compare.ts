import { type Comparison, emptyComparison, type Links, type Right } from "../../rights/index.ts";
import { type Privilege, READING, wantedRights } from "./rights.ts";

type Resource = Privilege["resource"];

const WRITING = /^(insert|update|remove|drop\w*|create\w*)$/;
/** The databases that a privilege with an empty `db` does not cover. */
const NEVER_IMPLIED = ["local", "config"];

export function comparePrivileges(held: Privilege[], links: Links): Comparison {
  const wanted = wantedRights(links);
  const excepted = links.exceptions.map(({ scope }) => scope.name);
  const allowedIn = ({ db }: Resource): Privilege[] => (db && excepted.includes(db) ? [] : wanted);
  return {
    ...emptyComparison(),
    missing: wanted.flatMap((privilege) => beyond(privilege, held)),
    excess: held.flatMap((privilege) => beyond(privilege, allowedIn(privilege.resource))),
  };
}

function effectOf(action: string): Right["effect"] {
  if (READING.includes(action)) return "read";
  return WRITING.test(action) ? "write" : "other";
}

function beyond({ resource, actions }: Privilege, others: Privilege[]): Right[] {
  const covered = others
    .filter((other) => covers(other.resource, resource))
    .flatMap((other) => other.actions);
  return actions
    .filter((action) => !covered.includes(action))
    .map((action) => ({
      effect: effectOf(action),
      scope: resource.db ? { kind: "database", name: resource.db } : undefined,
      name: resource.collection ? `${action} on ${resource.collection}` : action,
    }));
}

function covers(outer: Resource, inner: Resource): boolean {
  if (outer.anyResource) return true;
  if (inner.collection === undefined || outer.collection === undefined) {
    return outer.cluster === true && inner.cluster === true;
  }
  const database =
    outer.db === inner.db || (outer.db === "" && !NEVER_IMPLIED.includes(inner.db ?? ""));
  const ordinary = !inner.collection.startsWith("system.");
  return (
    database && (outer.collection === inner.collection || (outer.collection === "" && ordinary))
  );
}
