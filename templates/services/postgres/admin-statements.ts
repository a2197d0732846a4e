import pg from "pg";
import type { MembershipRow, ObjectRow } from "./acl-catalog.ts";
import type { Surplus } from "./compare.ts";
import { neededOn } from "./needs.ts";
import type { DatabaseRights } from "./rights.ts";
import { objectsIn, type Survey } from "./survey.ts";

export const { escapeIdentifier: quoted, escapeLiteral: literal } = pg;

/** From this version on, a role can be granted once by each grantor. */
const MEMBERSHIPS_HAVE_GRANTORS = 160_000;

/** Gives a link's role each privilege that it lacks. */
export function grantsFor(found: Survey, link: DatabaseRights, role: string): string[] {
  return objectsIn(found, link.name).flatMap((object) => {
    const held = (object.grants ?? []).filter(({ grantee }) => grantee === role);
    const lacking = neededOn(object, link).filter(
      (needed) => !held.some(({ privilege }) => privilege === needed),
    );
    if (lacking.length === 0) return [];
    return `${leadFor(object)}grant ${onObject(lacking, object)} to ${quoted(role)}`;
  });
}

export function revokeSurplus({ object, privilege, grant, optionOnly }: Surplus): string {
  const option = optionOnly ? "grant option for " : "";
  const from = quoted(grant.grantee ?? "");
  const revoke = `${leadFor(object)}revoke ${option}${onObject([privilege], object)} from ${from}`;
  // Only the role that gave a privilege can take it back.
  const byOwner = grant.grantor === object.owner || grant.grantor === "pg_database_owner";
  return byOwner ? revoke : `set local role ${quoted(grant.grantor)}; ${revoke}; reset role`;
}

export function revokeMembership({ account, role }: Survey, membership: MembershipRow): string {
  const byGrantor = (role?.version ?? 0) >= MEMBERSHIPS_HAVE_GRANTORS;
  const grantor = byGrantor ? ` granted by ${quoted(membership.grantor)}` : "";
  return `revoke ${quoted(membership.role)} from ${quoted(account)}${grantor}`;
}

function leadFor({ kind, owner, schema }: ObjectRow): string {
  if (kind !== "default") return "";
  return `alter default privileges for role ${quoted(owner)} ${schema ? `in schema ${quoted(schema)} ` : ""}`;
}

function onObject(privileges: string[], { kind, sql_name, column }: ObjectRow): string {
  if (kind === "default") return `${privileges.join(", ")} on ${sql_name}`;
  if (column === undefined) return `${privileges.join(", ")} on ${kind} ${sql_name}`;
  return `${privileges.map((each) => `${each} (${quoted(column)})`).join(", ")} on ${sql_name}`;
}
