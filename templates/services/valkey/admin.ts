import { createHash } from "node:crypto";
import {
  type AccountState,
  type Admin,
  type Administration,
  type Assignment,
  isMark,
  markOf,
  messageOf,
  ownerIn,
  type Right,
} from "../../rights/index.ts";
import { compareUser, parseUser, type User } from "./acl.ts";
import { valkey } from "./client.ts";
import { Connection, type Reply } from "./connection.ts";
import { type ValkeyRights, wantedRights } from "./rights.ts";

const ADMINISTRATION = [
  ["acl", "setuser", "x"],
  ["config", "set", "port", "0"],
];

export const admin: Admin = {
  service: valkey,
  logsInWith: "password",
  // Accounts are the same in every numbered database.
  open: async (assignment) =>
    new ValkeyAdministration(
      assignment,
      new Connection(assignment.administrator.with({ database: "0" })),
    ),
};

/**
 * An ACL user has no comment field, so the ownership mark is a channel that the user has no command
 * to use.
 */
class ValkeyAdministration implements Administration {
  readonly #assignment: Assignment;
  readonly #connection: Connection;

  constructor(assignment: Assignment, connection: Connection) {
    this.#assignment = assignment;
    this.#connection = connection;
  }

  async serverId(): Promise<string> {
    return /^run_id:(\w+)/m.exec(String(await this.#send("INFO", "server")))?.[1] ?? "";
  }

  async read(): Promise<AccountState> {
    const { account, links } = this.#assignment;
    const user = await this.#user();
    const comparison = compareUser(user, this.#wanted(), links);
    const other = (name: string): Right => ({ effect: "other", name });
    if (user && links.tools.length === 0) comparison.excess.push(other("its login"));
    else if (user?.flags.includes("off")) comparison.missing.push(other("its login"));
    if (user?.flags.includes("nopass")) comparison.excess.push(other("a login with any password"));
    if (user && user.passwords.length > 1) comparison.excess.push(other("its other passwords"));
    if (account === "default") {
      return { ...comparison, exists: true, protection: "is the one that every client starts as" };
    }
    return {
      ...comparison,
      exists: user !== undefined,
      owner: ownerIn(user?.rules[0]?.channels ?? []),
      protection: user && (await this.#administers()) ? "is an administrator" : undefined,
    };
  }

  /** One command replaces the whole user, and open connections follow it at once. */
  async apply(password: string | undefined): Promise<string[]> {
    const { account, owner, settings } = this.#assignment;
    const { commands, selectors } = this.#wanted();
    const held = (await this.#user())?.passwords ?? [];
    const hashes =
      !password && held.length === 1
        ? held
        : [createHash("sha256").update(settings.text("password")).digest("hex")];
    await this.#send(
      ...["ACL", "SETUSER", account, "reset", "on", "resetchannels", `&${markOf(owner)}`],
      ...hashes.map((hash) => `#${hash}`),
      ...commands.map((command) => `+${command}`),
      ...selectors.map(({ rule }) => rule),
    );
    return this.#save();
  }

  /** Deleting a user closes its connections. */
  async revoke(): Promise<string[]> {
    await this.#send("ACL", "DELUSER", this.#assignment.account);
    return this.#save();
  }

  async mark(owner: string): Promise<void> {
    const kept = (await this.#user())?.rules[0]?.channels.filter((each) => !isMark(each)) ?? [];
    const channels = [markOf(owner), ...kept].map((channel) => `&${channel}`);
    await this.#send("ACL", "SETUSER", this.#assignment.account, "resetchannels", ...channels);
    await this.#save();
  }

  close(): void {
    this.#connection.close();
  }

  /** SELECT opens every numbered database, so only an account that needs it gets it. */
  #wanted(): ValkeyRights {
    const { commands, selectors } = wantedRights(this.#assignment.links);
    const selects = commands.length > 0 && this.#assignment.settings.integer("database") !== 0;
    return { commands: selects ? [...commands, "select"] : commands, selectors };
  }

  async #save(): Promise<string[]> {
    const warnings = await this.#send("ACL", "SAVE")
      .catch(() => this.#send("CONFIG", "REWRITE"))
      .then(
        () => [],
        (error: unknown) => [
          `The change was not saved, and a restart will undo it. ${messageOf(error)}`,
        ],
      );
    const replication = String(await this.#send("INFO", "replication").catch(() => ""));
    if (!/^(role:slave|connected_slaves:[1-9])/m.test(replication)) return warnings;
    return [...warnings, "Accounts are not replicated. Make the same change on each other member."];
  }

  async #administers(): Promise<boolean> {
    const answers = ADMINISTRATION.map((command) =>
      // Managed servers remove CONFIG, and a command that does not exist is an error here.
      this.#send("ACL", "DRYRUN", this.#assignment.account, ...command).catch((error: unknown) => {
        if (!messageOf(error).includes("not found")) throw error;
      }),
    );
    return (await Promise.all(answers)).some((answer) => String(answer) === "OK");
  }

  async #user(): Promise<User | undefined> {
    return parseUser(await this.#send("ACL", "GETUSER", this.#assignment.account));
  }

  #send(...[command = "", ...args]: string[]): Promise<Reply> {
    return this.#connection.send(this.#assignment.signal, command, args);
  }
}
