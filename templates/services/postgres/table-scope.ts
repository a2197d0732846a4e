import type { Call } from "gen-stack/runtime";
import { refusal, type Scope } from "gen-stack/runtime";
import type { SqlClient } from "../../sql/index.ts";

/** Rights can be widened under an open connection, so a good answer is trusted only this long. */
const TRUST_MS = 5000;

const NOT_THE_SYSTEMS = (table: string, object: string): string => `
  n.nspname <> 'information_schema' and n.nspname !~ '^pg_' and has_schema_privilege(n.oid, 'USAGE')
  and not exists (select from pg_depend d
    where d.classid = '${table}'::regclass and d.objid = ${object} and d.deptype = 'e')`;

/** $1 holds the allowed [schema, table, column] as JSON, where a null column stands for all. */
const BEYOND_THE_LINK = `
  with allowed as (select e->>0 as schema, e->>1 as name, e->>2 as col from json_array_elements($1::json) e)
  (select format('%I.%I.%I', n.nspname, c.relname, a.attname) as object
   from pg_class c join pg_namespace n on n.oid = c.relnamespace
   join pg_attribute a on a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
   where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${NOT_THE_SYSTEMS("pg_class", "c.oid")}
     and (has_column_privilege(c.oid, a.attnum, 'SELECT')
       or $2 and (has_column_privilege(c.oid, a.attnum, 'INSERT, UPDATE')
         or has_table_privilege(c.oid, 'DELETE, TRUNCATE')))
     and not exists (select from allowed where schema = n.nspname and name = c.relname
       and (col is null or col = a.attname))
   limit 4)
  union all
  (select format('the SECURITY DEFINER function %I.%I', n.nspname, p.proname)
   from pg_proc p join pg_namespace n on n.oid = p.pronamespace
   where p.prosecdef and has_function_privilege(p.oid, 'EXECUTE') and ${NOT_THE_SYSTEMS("pg_proc", "p.oid")}
     and p.prorettype not in ('trigger'::regtype, 'event_trigger'::regtype)
     and p.proname not in (select json_array_elements_text($3::json))
   limit 4)`;

type Ask = (sql: string, params: (string | boolean)[]) => Promise<unknown[][]>;

/**
 * Checks that the account has no more than a link's tables. Privileges are the real guard, since
 * only Postgres can hide a column from every alias, view and function.
 */
export class TableScopes {
  readonly #trustedUntil = new Map<string, number>();

  async check({ reach, client }: Call<SqlClient>, database: string, ask: Ask): Promise<void> {
    const tables = reach.scopes.find(({ name }) => name === database)?.tables;
    if (!tables || Date.now() < (this.#trustedUntil.get(database) ?? 0)) return;
    const { settings } = client;
    const functions = JSON.stringify(settings.list("allow_functions"));
    const writes = reach.writable("database", database);
    const beyond = await ask(BEYOND_THE_LINK, [
      JSON.stringify(columnsOf(tables)),
      writes,
      functions,
    ]);
    if (beyond.length === 0) {
      this.#trustedUntil.set(database, Date.now() + TRUST_MS);
      return;
    }
    throw refusal(
      `The account can use more of ${database} than the link's tables, such as ${beyond.join(", ")}.`,
      `Ask the server's operator to run gen-stack grant for ${settings.component}, and to revoke what the account or PUBLIC has beyond it.`,
    );
  }
}

function columnsOf(tables: NonNullable<Scope["tables"]>): (string | null)[][] {
  return Object.entries(tables).flatMap(([table, columns]) =>
    (columns === "all" ? [null] : columns).map((column) => [...table.split("."), column]),
  );
}
