import { type AccountState, ownerIn, type Right } from "../../rights/index.ts";
import type { MembershipRow } from "./acl-catalog.ts";
import { quoted } from "./admin-statements.ts";
import {
  comparePrivileges,
  describeMembership,
  describePrivilege,
  lacking,
  type Privilege,
  type Surplus,
} from "./compare.ts";
import { LINK_ROLE, linkRole } from "./rights.ts";
import { databaseNames, type Survey } from "./survey.ts";

const LONGEST_NAME_BYTES = 63;
const FROM_THE_SCRIPT = /^pg_((read|write)_all_data|read_all_stats)$/;

/** The roles that the account should be a member of. A link to a missing database has none. */
export function wantedRoles(found: Survey): string[] {
  const links = found.wanted.databases.filter(({ name }) => databaseNames(found).includes(name));
  return [...found.wanted.memberships, ...links.map((link) => linkRole(found.account, link))];
}

/** A membership that is not wanted, or that has to be given again with other options. */
export function surplusMemberships(found: Survey): MembershipRow[] {
  const wanted = wantedRoles(found);
  return found.memberships.filter(
    ({ role, direct, inherited, passes_on }) =>
      direct && (!wanted.includes(role) || passes_on || !inherited),
  );
}

/** Adds to the privileges what only an administrator cares about: the mark, the login and the roles. */
export function stateOf(found: Survey, administrator: string, sessions: number): AccountState {
  const { account, role, links } = found;
  const join = (owner: string): string =>
    `The administrator needs membership in ${owner}: GRANT ${quoted(owner)} TO ${quoted(administrator)}.`;
  const control = (name: string): string =>
    `The administrator needs membership in ${name} with the admin option: GRANT ${quoted(name)} TO ${quoted(administrator)} WITH ADMIN OPTION.`;
  const describe = (held: Privilege | Surplus): Right => {
    const { object } = held;
    const grantor = "grant" in held ? held.grant.grantor : object.owner;
    const byOwner = grantor === object.owner || grantor === "pg_database_owner";
    const owner = object.manageable ? undefined : join(object.owner);
    return { ...describePrivilege(held), obstacle: byOwner ? owner : join(grantor) };
  };
  const { missing, excess, ...rest } = comparePrivileges(found, describe);
  const other = (name: string, obstacle: string): Right => ({ effect: "other", name, obstacle });
  const active = links.tools.length > 0;
  const isMember = (name: string): boolean =>
    found.memberships.some((each) => each.role === name && each.inherited);

  missing.push(
    ...lacking(found)
      .filter(({ object }) => object.kind === "default")
      .map(describe),
  );
  for (const name of wantedRoles(found).filter((each) => !isMember(each))) {
    missing.push({ ...describeMembership(name), obstacle: control(name) });
  }
  for (const { role: name, grantor } of surplusMemberships(found)) {
    const obstacle = grantor === administrator ? control(name) : join(grantor);
    excess.push({ ...describeMembership(name), obstacle });
  }
  if (role && active && !role.login) missing.push(other("LOGIN", control(account)));
  if (role?.login && !active) excess.push(other("LOGIN", control(account)));
  if (sessions > 0 && !active) excess.push(other("its open sessions", join("pg_signal_backend")));
  if (role?.owned) {
    const fix = `gen-stack never changes ownership. Run REASSIGN OWNED BY ${quoted(account)}.`;
    excess.push(other(`the objects that it owns (${role.owned})`, fix));
  }
  return {
    ...rest,
    missing,
    excess,
    exists: role !== undefined,
    owner: ownerIn([role?.comment]),
    recognised: isFromTheScript(found),
    protection: protectionOf(found),
  };
}

/**
 * Whether an unmarked account came from a grant script. Such an account has only the script's
 * roles, whereas an application's account has more.
 */
function isFromTheScript({ account, memberships, cluster, databases, role }: Survey): boolean {
  const roles = memberships.map((each) => each.role);
  const objects = [...cluster, ...[...databases.values()].flat()];
  return (
    role?.flags.length === 0 &&
    roles.some((name) => LINK_ROLE.test(name)) &&
    roles.every((name) => LINK_ROLE.test(name) || FROM_THE_SCRIPT.test(name)) &&
    !objects.some(({ grants }) => grants?.some(({ grantee }) => grantee === account))
  );
}

function protectionOf({ account, role, memberships }: Survey): string | undefined {
  if (Buffer.byteLength(account) > LONGEST_NAME_BYTES) return "has a name that Postgres would cut";
  const administers =
    role?.flags.some((flag) => flag === "SUPERUSER" || flag === "CREATEROLE") ||
    memberships.some((each) => each.administers);
  if (administers) return "is an administrator";
  return role?.owned ? "owns objects" : undefined;
}
