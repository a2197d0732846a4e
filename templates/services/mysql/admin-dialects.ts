import { randomUUID } from "node:crypto";
import mysql from "mysql2";
import { isMark, markOf } from "../../runtime/rights/index.ts";
import { cachingSha2Hash, nativeHash } from "./password-hash.ts";
import { type Held, unquote } from "./show-grants.ts";

/** What differs between MySQL and MariaDB. `user` is an account as it stands in a statement. */
export interface Dialect {
  /** Gives `host`, `locked` and perhaps `mark` for each account of one name. */
  accounts(name: string): string;
  /** The account is locked, and has no password that anyone knows. */
  create(user: string, owner: string): string[];
  mark(user: string, owner: string, held: Held[]): string[];
  identifiedBy(password: string): string;
}

const text = (value: string): string => mysql.escape(value);
const attribute = (owner: string): string =>
  `attribute ${text(JSON.stringify({ gen_stack: markOf(owner) }))}`;

export const MYSQL: Dialect = {
  accounts: (name) => `select host as host, account_locked = 'Y' as locked,
    user_attributes ->> '$.metadata.gen_stack' as mark from mysql.user where user = ${text(name)}`,
  create: (user, owner) => [
    `create user ${user} ${MYSQL.identifiedBy(randomUUID())} account lock ${attribute(owner)}`,
  ],
  mark: (user, owner) => [`alter user ${user} ${attribute(owner)}`],
  identifiedBy: (password) =>
    `identified with caching_sha2_password as ${text(cachingSha2Hash(password))}`,
};

const roleOf = (owner: string): string => mysql.escapeId(markOf(owner), true);

/** An account has no attributes here, so its mark is a role with no privileges. */
export const MARIADB: Dialect = {
  accounts: (
    name,
  ) => `select host as host, json_value(priv, '$.account_locked') in ('1', 'true') as locked
    from mysql.global_priv where user = ${text(name)} and host <> ''`,
  create: (user, owner) => [
    `create user ${user} ${MARIADB.identifiedBy(randomUUID())} account lock`,
    ...MARIADB.mark(user, owner, []),
  ],
  mark: (user, owner, held) => [
    `create role if not exists ${roleOf(owner)}`,
    `grant ${roleOf(owner)} to ${user}`,
    ...held
      .filter(({ privilege }) => isMark(unquote(privilege)) && privilege !== roleOf(owner))
      .map(({ privilege }) => `revoke ${privilege} from ${user}`),
  ],
  identifiedBy: (password) =>
    `identified via mysql_native_password using ${text(nativeHash(password))}`,
};
