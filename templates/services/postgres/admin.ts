import { setTimeout as sleep } from "node:timers/promises";
import { ToolError } from "gen-stack/runtime";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  isLoginRefused,
  markOf,
  ownerIn,
} from "../../rights/index.ts";
import { AdminSession, type Transaction } from "./admin-session.ts";
import { stateOf, surplusMemberships, wantedRoles } from "./admin-state.ts";
import { grantsFor, literal, quoted, revokeMembership, revokeSurplus } from "./admin-statements.ts";
import { postgres } from "./client.ts";
import { type Surplus, surplusOf } from "./compare.ts";
import { LINK_ROLE, linkRole } from "./rights.ts";
import { scramVerifier } from "./scram.ts";
import { databaseNames, type Survey, survey } from "./survey.ts";

const SESSIONS = "select count(*)::int as open from pg_stat_activity where usename = $1";
const EXISTS = "select 1 as yes from pg_roles where rolname = $1";
const SESSION_WAITS = 50;

export const admin: Admin = {
  service: postgres,
  logsInWith: "password",
  isPasswordless: () => true,
  async open(assignment) {
    const session = new AdminSession(assignment.administrator);
    return new PostgresAdministration(assignment, session, await findHome(session, assignment));
  },
};

/** A database that the administrator may connect to. Roles are the same from any. */
async function findHome(session: AdminSession, { settings, links }: Assignment): Promise<string> {
  const declared = links.declared.map(({ scope }) => scope.name);
  let failure: unknown;
  for (const database of new Set([settings.text("database"), ...declared, "postgres"])) {
    try {
      await session.ask(database, "select 1", []);
      return database;
    } catch (error) {
      failure ??= error;
      if (!(error instanceof ToolError) || isLoginRefused(error)) break;
    }
  }
  throw failure;
}

class PostgresAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #session: AdminSession;
  readonly #home: string;

  constructor(assignment: Assignment, session: AdminSession, home: string) {
    this.#assignment = assignment;
    this.#session = session;
    this.#home = home;
  }

  async serverId(): Promise<string> {
    const sql = "select extract(epoch from pg_postmaster_start_time())::text as id";
    return (await this.#session.ask<{ id: string }>(this.#home, sql, []))[0]?.id ?? "";
  }

  async read(): Promise<AccountState> {
    const administrator = this.#assignment.administrator.text("username");
    return stateOf(await this.#survey(), administrator, await this.#openSessions());
  }

  /**
   * A transaction cannot span databases. So each link's role is filled first, which gives nobody
   * anything new, and then one transaction moves the account from its old roles to the new ones.
   */
  async apply(newPassword: string | undefined): Promise<string[]> {
    const { account, owner } = this.#assignment;
    const found = await this.#survey();
    // The mark comes first, so that the next run may finish what this one starts.
    if (found.role && ownerIn([found.role.comment]) !== owner) await this.mark(owner);
    const keptRoles = [account, ...wantedRoles(found)];
    const surplus = surplusOf(found, keptRoles).filter(({ object }) => object.owner !== account);
    await this.#revokePrivileges(surplus);
    await this.#fillLinkRoles(found);
    await this.#session.change(this.#home, (transaction) =>
      this.#moveAccount(transaction, found, newPassword),
    );
    const left = surplusMemberships(found).map(({ role }) => role);
    // A session keeps a role that it has taken with SET ROLE, even once the membership is gone.
    if (left.length > 0 || found.links.tools.length === 0) await this.#endSessions();
    await this.#dropLinkRoles(
      left.filter((name) => !keptRoles.includes(name)),
      found,
    );
    return [];
  }

  /** The role stays, unable to log in, since dropping it would lose the mark. */
  revoke(): Promise<string[]> {
    return this.apply(undefined);
  }

  mark(owner: string): Promise<void> {
    const { account, administrator } = this.#assignment;
    return this.#session
      .change(this.#home, ({ run }) => run(commentOn(account, owner)))
      .catch((error: unknown) => {
        if (!(error instanceof ToolError) || error.outcome !== "refused") throw error;
        const grant = `GRANT ${quoted(account)} TO ${quoted(administrator.text("username"))}`;
        const next = `The administrator needs CREATEROLE, and membership in ${account}: ${grant} WITH ADMIN OPTION.`;
        throw new ToolError(error.message, { next });
      });
  }

  close(): Promise<void> {
    return this.#session.close();
  }

  #survey(): Promise<Survey> {
    const { account, links } = this.#assignment;
    return survey(this.#session.ask, this.#home, account, links);
  }

  async #revokePrivileges(surplus: Surplus[]): Promise<void> {
    const placeOf = ({ database, object }: Surplus): string =>
      database === undefined || object.kind === "database" ? this.#home : database;
    for (const database of new Set(surplus.map(placeOf))) {
      const statements = surplus.filter((each) => placeOf(each) === database).map(revokeSurplus);
      await this.#session.change(database, ({ attempt }) => attempt(statements));
    }
  }

  async #fillLinkRoles(found: Survey): Promise<void> {
    for (const link of found.wanted.databases) {
      if (!databaseNames(found).includes(link.name)) continue;
      const role = linkRole(found.account, link);
      const exists = (await this.#session.ask(this.#home, EXISTS, [role])).length > 0;
      // Revoking a privilege on a table takes it from the columns too, so look again.
      const current = exists ? await this.#survey() : found;
      const database = current.databases.has(link.name) ? link.name : this.#home;
      await this.#session.change(database, async ({ run, attempt }) => {
        if (!exists) await run(`create role ${quoted(role)}`);
        await attempt(grantsFor(current, link, role));
      });
    }
  }

  async #moveAccount(
    { run, attempt }: Transaction,
    found: Survey,
    newPassword: string | undefined,
  ): Promise<void> {
    const { account, role, memberships, links } = found;
    const alter = `alter role ${quoted(account)}`;
    if (!role)
      await run(`create role ${quoted(account)}; ${commentOn(account, this.#assignment.owner)}`);
    const surplus = surplusMemberships(found);
    const kept = memberships.filter((each) => each.direct && !surplus.includes(each));
    const lacking = wantedRoles(found).filter((name) => !kept.some((each) => each.role === name));
    const active = links.tools.length > 0;
    await attempt([
      ...(role?.flags ?? []).map((flag) => `${alter} NO${flag}`),
      ...(role?.inherits === false ? [`${alter} inherit`] : []),
      ...surplus.map((membership) => revokeMembership(found, membership)),
      ...lacking.map((name) => `grant ${quoted(name)} to ${quoted(account)}`),
      ...(active ? [] : [`${alter} nologin password null`]),
      ...(active && !role?.login
        ? [`${alter} login connection limit -1 valid until 'infinity'`]
        : []),
      ...(newPassword ? [`${alter} password ${literal(scramVerifier(newPassword))}`] : []),
    ]);
  }

  async #endSessions(): Promise<void> {
    const { account, links } = this.#assignment;
    const end = `select pg_terminate_backend(pid) from pg_stat_activity where usename = ${literal(account)}`;
    // A member of a role may end its sessions. The membership is rolled back, and the signals are not.
    const asMember = `savepoint member; grant ${quoted(account)} to current_user; ${end}; rollback to member`;
    await this.#session.change(this.#home, async ({ attempt }) => {
      await attempt([end]);
      await attempt([asMember]);
    });
    if (links.tools.length > 0) return;
    for (let waits = 0; waits < SESSION_WAITS && (await this.#openSessions()) > 0; waits += 1) {
      await sleep(100);
    }
  }

  async #openSessions(): Promise<number> {
    const { account } = this.#assignment;
    return (
      (await this.#session.ask<{ open: number }>(this.#home, SESSIONS, [account]))[0]?.open ?? 0
    );
  }

  /** Tidying only: a role that is left behind has no member, and so gives nobody anything. */
  async #dropLinkRoles(roles: string[], before: Survey): Promise<void> {
    const own = roles.filter((name) => LINK_ROLE.test(name));
    const sql = `select rolname as name from pg_roles r where rolname ~ '^gen_stack_' and not exists (
      select from pg_auth_members where roleid = r.oid and not admin_option)`;
    const unused = (await this.#session.ask<{ name: string }>(this.#home, sql, []))
      .map(({ name }) => name)
      .filter((name) => own.includes(name));
    const nothing = { ...before.links, whole: undefined };
    const unlinked = { ...before, links: nothing, wanted: { memberships: [], databases: [] } };
    await this.#revokePrivileges(surplusOf(unlinked, unused));
    const drops = unused.map((name) => `drop role ${quoted(name)}`);
    await this.#session.change(this.#home, ({ attempt }) => attempt(drops));
  }
}

function commentOn(account: string, owner: string): string {
  return `comment on role ${quoted(account)} is ${literal(markOf(owner))}`;
}
