import { createHash } from "node:crypto";
import { grants, type Links, type ScopedLink } from "../../rights/index.ts";

export interface TableRights {
  schema: string;
  table: string;
  /** Empty for the whole table. */
  columns: string[];
  privileges: string[];
}

export interface DatabaseRights {
  target: string;
  name: string;
  writes: boolean;
  /** On every table, unless `tables` names some. */
  privileges: string[];
  tables: TableRights[] | null;
  /** Differs whenever the rights do, and is part of the name of the role that holds them. */
  variant: string;
}

export interface PostgresRights {
  /** The predefined roles that the account is a member of. */
  memberships: string[];
  databases: DatabaseRights[];
}

export const READ_ALL = "pg_read_all_data";
export const WRITE_ALL = "pg_write_all_data";
export const LINK_ROLE = /^gen_stack_[0-9a-f]{16}$/;

/**
 * The rights that the links need. The script, `gen-stack grant` and drift detection all use this.
 */
export function wantedRights(links: Links): PostgresRights {
  // Other sessions' statements can quote any column, so a link with `tables` must not see them.
  const hidesColumns = [...links.scopes, ...links.exceptions].some(({ scope }) => scope.tables);
  return {
    memberships: [
      ...(grants(links, "activity") && !hidesColumns ? ["pg_read_all_stats"] : []),
      ...(links.whole ? [READ_ALL] : []),
      ...(links.writesEverywhere ? [WRITE_ALL] : []),
    ],
    databases: links.scopes.map(databaseRights),
  };
}

/** Rights come through a role for each link, so that one statement takes a link's rights back. */
export function linkRole(account: string, { name, variant }: DatabaseRights): string {
  const digest = createHash("md5").update(`${account}/${name}/${variant}`).digest("hex");
  return `gen_stack_${digest.slice(0, 16)}`;
}

function databaseRights({ target, writes, scope }: ScopedLink): DatabaseRights {
  const privileges = writes ? ["SELECT", "INSERT", "UPDATE", "DELETE"] : ["SELECT"];
  const tables = Object.entries(scope.tables ?? {}).map(([name, columns]): TableRights => {
    const [schema = "", table = ""] = name.split(".");
    if (columns === "all") return { schema, table, columns: [], privileges };
    return { schema, table, columns, privileges: privileges.filter((each) => each !== "DELETE") };
  });
  return {
    target,
    name: scope.name,
    writes,
    privileges,
    tables: scope.tables ? tables : null,
    variant: (writes ? "write" : "read") + (scope.tables ? JSON.stringify(scope.tables) : ""),
  };
}
