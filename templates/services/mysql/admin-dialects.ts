import { createHash, randomUUID } from "node:crypto";
import mysql from "mysql2";
import { isMark, markOf } from "../../rights/index.ts";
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

/** The role is the account's alone, since it is made anew whenever the account is marked. */
function roleOf(user: string, owner: string): string {
  const suffix = createHash("sha256").update(user).digest("hex").slice(0, 4);
  return mysql.escapeId(`${markOf(owner)}#${suffix}`, true);
}

/**
 * An account has no attributes here, so its mark is a role with no privileges. Only a role's creator
 * may grant or revoke it, while any administrator may replace or drop it.
 */
export const MARIADB: Dialect = {
  accounts: (
    name,
  ) => `select host as host, json_value(priv, '$.account_locked') in ('1', 'true') as locked
    from mysql.global_priv where user = ${text(name)} and host <> ''`,
  create: (user, owner) => [
    `create user ${user} ${MARIADB.identifiedBy(randomUUID())} account lock`,
    ...MARIADB.mark(user, owner, []),
  ],
  mark(user, owner, held) {
    const role = roleOf(user, owner);
    const marks = held.map(({ privilege }) => privilege).filter((name) => isMark(unquote(name)));
    return [
      ...(marks.includes(role)
        ? []
        : [`create or replace role ${role}`, `grant ${role} to ${user}`]),
      ...marks.filter((name) => name !== role).map((name) => `drop role ${name}`),
    ];
  },
  identifiedBy: (password) =>
    `identified via mysql_native_password using ${text(nativeHash(password))}`,
};
