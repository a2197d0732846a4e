import { ToolError } from "gen-stack/runtime";
import driver from "mysql2";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  isMark,
  messageOf,
  ownerIn,
} from "../../rights/index.ts";
import { type Dialect, MARIADB, MYSQL } from "./admin-dialects.ts";
import { AdminSession } from "./admin-session.ts";
import { STORED_FUNCTIONS, type StoredFunction } from "./catalog.ts";
import { mysql } from "./client.ts";
import {
  type Difference,
  describeDifference,
  differenceOf,
  type Functions,
  PARTIAL_REVOKES,
} from "./compare.ts";
import { type Held, patternFor, unquote } from "./show-grants.ts";

const ADMINISTERS = /^(ALL PRIVILEGES|SUPER|CREATE USER|GRANT OPTION|SYSTEM_USER|ROLE_ADMIN)$/;
const DEFINED_OBJECTS = ["views", "routines", "triggers", "events"];

interface AccountRow {
  host: string;
  locked?: number;
  mark?: string;
}

interface Server {
  dialect: Dialect;
  /**
   * Whether the server has `partial_revokes` on, which makes `_` and `%` literal in database names.
   */
  literalNames: boolean;
  functions: Functions;
}

export const admin: Admin = {
  service: mysql,
  logsInWith: "password",
  async open(assignment) {
    const session = await AdminSession.open(assignment.administrator);
    const [server] = await session.query<{ version: string }>("select version() as version");
    const [partial] = await session.query<{ Value: string }>(PARTIAL_REVOKES);
    const dialect = server?.version.includes("MariaDB") ? MARIADB : MYSQL;
    const allowed = assignment.settings.list("allow_functions");
    const existing =
      allowed.length > 0 ? await session.query<StoredFunction>(STORED_FUNCTIONS) : [];
    return new MysqlAdministration(assignment, session, {
      dialect,
      literalNames: partial?.Value === "ON",
      functions: { allowed, existing },
    });
  },
};

/** Account statements commit one by one, so they are ordered to keep an interrupted run safe. */
class MysqlAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #session: AdminSession;
  readonly #server: Server;
  /** The account as it stands in a statement. */
  readonly #user: string;

  constructor(assignment: Assignment, session: AdminSession, server: Server) {
    this.#assignment = assignment;
    this.#session = session;
    this.#server = server;
    this.#user = `${driver.escape(assignment.account)}@'%'`;
  }

  async serverId(): Promise<string> {
    return JSON.stringify(
      await this.#session.query("select @@hostname, @@port, @@datadir, @@server_id"),
    );
  }

  async read(): Promise<AccountState> {
    const { account, others, held } = await this.#find();
    const comparison = describeDifference(this.#difference([...held, ...(await this.#public())]));
    const active = this.#assignment.links.tools.length > 0;
    if (account && !active) comparison.excess.push({ effect: "other", name: "its login" });
    if (account?.locked && active) comparison.missing.push({ effect: "other", name: "its login" });
    const owner = ownerIn([
      account?.mark,
      ...held.map(({ privilege }) => unquote(privilege).split("#")[0]),
    ]);
    const elsewhere =
      others.length > 0 ? `also exists for the host ${others.join(", ")}` : undefined;
    if (owner && elsewhere)
      comparison.unchecked.push(`The username ${elsewhere}, which is another account.`);
    return {
      ...comparison,
      exists: account !== undefined || others.length > 0,
      owner,
      // MariaDB takes two statements to create and mark an account, and a run may die between them.
      recognised: this.#server.dialect === MARIADB && Boolean(account?.locked) && held.length === 0,
      protection: (account && (await this.#protection(held))) ?? elsewhere,
    };
  }

  async apply(password: string | undefined): Promise<string[]> {
    const { dialect, literalNames } = this.#server;
    const { account, held } = await this.#find();
    const { owner } = this.#assignment;
    await this.#session.run(
      account ? dialect.mark(this.#user, owner, held) : dialect.create(this.#user, owner),
    );
    // An open session keeps its privileges. An account that is still locked may have such sessions.
    let unended: unknown;
    if (this.#difference(held).surplus.length > 0 || account?.locked) {
      await this.#lockAndRevoke(held);
      unended = await this.#session
        .endSessionsOf(this.#assignment.account)
        .catch((error: unknown) => error);
    }
    await this.#session.query(
      `alter user ${this.#user} ${password ? dialect.identifiedBy(password) : ""} account unlock`,
    );
    const { lacking, uncallable } = this.#difference((await this.#find()).held);
    for (const { database, privileges } of lacking) {
      const on =
        database === null ? "*" : driver.escapeId(patternFor(database, literalNames), true);
      await this.#session.query(`grant ${privileges.join(", ")} on ${on}.* to ${this.#user}`);
    }
    for (const { database, name } of uncallable) {
      const on = `${driver.escapeId(database, true)}.${driver.escapeId(name, true)}`;
      await this.#session.query(`grant execute on function ${on} to ${this.#user}`);
    }
    if (unended) throw unended;
    return [];
  }

  async revoke(): Promise<string[]> {
    await this.mark(this.#assignment.owner);
    await this.#lockAndRevoke((await this.#find()).held);
    await this.#session.endSessionsOf(this.#assignment.account);
    await this.#session.query(`drop user ${this.#user}`);
    return [];
  }

  async mark(owner: string): Promise<void> {
    await this.#session.run(
      this.#server.dialect.mark(this.#user, owner, (await this.#find()).held),
    );
  }

  close(): void {
    this.#session.close();
  }

  async #lockAndRevoke(held: Held[]): Promise<void> {
    await this.#session.query(`alter user ${this.#user} account lock`);
    let refused: unknown;
    // One revoke can take other privileges with it, so the list is read again after each place.
    for (const place of new Set(this.#difference(held).surplus.map(({ on }) => on))) {
      const left = this.#difference((await this.#find()).held).surplus.filter(
        ({ on }) => on === place,
      );
      const names = [...new Set(left.map(({ privilege }) => privilege))];
      // ALL PRIVILEGES cannot stand in a list, and MariaDB takes one role at a time.
      const lists =
        place && !names.includes("ALL PRIVILEGES") ? [names.join(", ")] : names.toReversed();
      const on = place ? ` on ${place}` : "";
      await this.#session
        .run(lists.filter(Boolean).map((list) => `revoke ${list}${on} from ${this.#user}`))
        .catch((error: unknown) => {
          if (!(error instanceof ToolError) || error.retry) throw error;
          refused ??= error;
        });
    }
    if (!refused) return;
    // Locking the account stops only new sessions from using the remaining privileges, so end the
    // open ones.
    const sessions = await this.#session.endSessionsOf(this.#assignment.account).then(
      () => "",
      (error: unknown) => ` ${messageOf(error)}`,
    );
    throw new ToolError(
      `${messageOf(refused)} The account stays locked until that right is taken away.${sessions}`,
      {
        next: "The administrator needs that right with the grant option, or that role with the admin option.",
      },
    );
  }

  #difference(held: Held[]): Difference {
    const { literalNames, functions } = this.#server;
    return differenceOf(held, this.#assignment.links, literalNames, functions);
  }

  async #find(): Promise<{ account?: AccountRow; others: string[]; held: Held[] }> {
    const rows = await this.#session.query<AccountRow>(
      this.#server.dialect.accounts(this.#assignment.account),
    );
    const account = rows.find(({ host }) => host === "%");
    const others = rows.filter((row) => row !== account).map(({ host }) => host);
    return { account, others, held: account ? await this.#session.grantsOf(this.#user) : [] };
  }

  /** PUBLIC came with MariaDB 10.11. */
  async #public(): Promise<Held[]> {
    const sql = "select 1 as yes from mysql.global_priv where user = 'PUBLIC' and host = ''";
    const exists = this.#server.dialect === MARIADB && (await this.#session.query(sql)).length > 0;
    return exists ? this.#session.grantsOf("public") : [];
  }

  async #protection(own: Held[]): Promise<string | undefined> {
    const held = [...own];
    const seen = new Set<string>();
    // The list grows while it is walked, by what each role holds.
    for (const { privilege, on } of held) {
      if (on === "*.*" && ADMINISTERS.test(privilege)) return "is an administrator";
      if (on !== undefined || seen.has(privilege) || isMark(unquote(privilege))) continue;
      seen.add(privilege);
      held.push(...(await this.#session.grantsOf(privilege)));
    }
    const definer = driver.escape(`${this.#assignment.account}@%`);
    const owned = DEFINED_OBJECTS.map(
      (table) => `select 1 from information_schema.${table} where definer = ${definer}`,
    );
    return (await this.#session.query(owned.join(" union "))).length > 0
      ? "owns objects"
      : undefined;
  }
}
