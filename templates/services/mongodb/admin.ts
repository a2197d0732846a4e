import { ToolError } from "gen-stack/runtime";
import type { Document } from "mongodb";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  isLoginRefused,
  markOf,
  ownerIn,
  type Right,
} from "../../rights/index.ts";
import { mongodb } from "./client.ts";
import { comparePrivileges } from "./compare.ts";
import { Connection } from "./connection.ts";
import { type Privilege, wantedRights } from "./rights.ts";

const EXTERNAL = "$external";
const ADMINISTERS = /^(anyAction|grantRole|createUser|changePassword|shutdown)$/;

interface User {
  user: string;
  db: string;
  roles: { role: string; db: string }[];
  customData?: Document;
  inheritedPrivileges?: Privilege[];
}

export const admin: Admin = {
  service: mongodb,
  logsInWith: "password",
  realm: "auth_source",
  isPasswordless: (settings) => settings.text("auth_source") === EXTERNAL,
  // With srv, DNS says where the members are, and the port means nothing.
  addressOf: (settings) =>
    settings.flag("srv") ? `mongodb+srv://${settings.text("host")}` : undefined,
  async open(assignment) {
    const { administrator, settings } = assignment;
    let failure: unknown;
    for (const auth_source of new Set(["admin", settings.text("auth_source")])) {
      if (auth_source === EXTERNAL) break;
      const connection = new Connection(administrator.with({ auth_source }));
      try {
        await connection.run(assignment, "admin", (db) => db.command({ ping: 1 }));
        return new MongoAdministration(assignment, connection);
      } catch (error) {
        await connection.close();
        if (!isLoginRefused(error)) throw error;
        failure ??= error;
      }
    }
    throw failure;
  },
};

/** The account has one role, made for it. One command replaces all of that role's privileges. */
class MongoAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #connection: Connection;
  readonly #source: string;
  readonly #role: { role: string; db: string };

  constructor(assignment: Assignment, connection: Connection) {
    this.#assignment = assignment;
    this.#connection = connection;
    this.#source = assignment.settings.text("auth_source");
    // Two databases can each hold an account of this name.
    const place = this.#source === "admin" ? "" : `@${this.#source}`;
    this.#role = { role: `gen_stack_${assignment.account}${place}`, db: "admin" };
  }

  async serverId(): Promise<string> {
    const { setName, hosts, topologyVersion } = await this.#command("admin", { hello: 1 });
    return JSON.stringify(setName ? [setName, hosts] : topologyVersion?.processId);
  }

  async read(): Promise<AccountState> {
    const { account, links } = this.#assignment;
    const user = await this.#user();
    const held = user?.inheritedPrivileges ?? [];
    const comparison = comparePrivileges(held, links);
    const roles = user?.roles ?? [];
    const others = roles.filter(({ role, db }) => role !== this.#role.role || db !== "admin");
    comparison.excess.push(
      ...others.map(({ role, db }): Right => ({ effect: "other", name: `the role ${role}@${db}` })),
    );
    if (user && links.tools.length === 0)
      comparison.excess.push({ effect: "other", name: "its login" });
    const administers = held.some(({ actions }) => actions.some((each) => ADMINISTERS.test(each)));
    return {
      ...comparison,
      exists: user !== undefined,
      owner: ownerIn([user?.customData?.gen_stack]),
      recognised: roles.length === 1 && roles[0]?.role === `gen_stack_${account}`,
      protection: administers ? "is an administrator" : undefined,
    };
  }

  async apply(password: string | undefined): Promise<string[]> {
    const { account, owner, links } = this.#assignment;
    const user = await this.#user();
    if (user) await this.mark(owner);
    await this.#setPrivileges(wantedRights(links));
    const parts = { roles: [this.#role], ...(password && { pwd: password }) };
    const customData = { gen_stack: markOf(owner) };
    await this.#command(
      this.#source,
      user ? { updateUser: account, ...parts } : { createUser: account, ...parts, customData },
    );
    return [];
  }

  /** Dropping a user logs its connections out, and leaves what they have started running. */
  async revoke(): Promise<string[]> {
    const { account, owner } = this.#assignment;
    await this.mark(owner);
    await this.#command(this.#source, { updateUser: account, roles: [] });
    await this.#setPrivileges([]);
    await this.#command("admin", { dropRole: this.#role.role });
    const warnings = await this.#command("admin", {
      killAllSessions: [{ user: account, db: this.#source }],
    }).then(
      () => [],
      () => [
        "Operations that the account has started go on: the administrator lacks killAnySession.",
      ],
    );
    await this.#command(this.#source, { dropUser: account });
    return warnings;
  }

  async mark(owner: string): Promise<void> {
    const customData = { ...(await this.#user())?.customData, gen_stack: markOf(owner) };
    await this.#command(this.#source, { updateUser: this.#assignment.account, customData });
  }

  close(): Promise<void> {
    return this.#connection.close();
  }

  async #setPrivileges(privileges: Privilege[]): Promise<void> {
    const { role } = this.#role;
    const filter = { roles: { $elemMatch: this.#role } };
    const holders: User[] = (
      await this.#command("admin", { usersInfo: { forAllDBs: true }, filter })
    ).users;
    const other = holders.find(
      ({ user, db }) => user !== this.#assignment.account || db !== this.#source,
    );
    if (other) {
      throw new ToolError(
        `${other.user}@${other.db} holds the role ${role} too, and would change with it.`,
        {
          next: "Take the role from that account, or give the server another username.",
        },
      );
    }
    const exists = (await this.#command("admin", { rolesInfo: role })).roles.length > 0;
    await this.#command("admin", {
      [exists ? "updateRole" : "createRole"]: role,
      privileges,
      roles: [],
    });
  }

  async #user(): Promise<User | undefined> {
    const usersInfo = this.#assignment.account;
    return (await this.#command(this.#source, { usersInfo, showPrivileges: true })).users[0];
  }

  #command(database: string, command: Document): Promise<Document> {
    return this.#connection.run(this.#assignment, database, (db, { signal }) =>
      db.command(command, { signal }),
    );
  }
}
