import { type PostgresCall, type Relation, readCatalog } from "./session.ts";
import type { Statement } from "./statement.ts";

const LOOKUP = `
  select n.nspname as schema, c.relname as name, pg_table_is_visible(c.oid) as in_search_path,
    n.nspname ~ '^pg_' or exists (select from pg_catalog.pg_depend d
      where d.classid = 'pg_catalog.pg_class'::regclass and d.objid = c.oid and d.deptype = 'e'
    ) as system,
    (with recursive used(oid) as (
       select c.oid
       union
       select d.refobjid from used
       join pg_catalog.pg_class v on v.oid = used.oid and v.relkind = 'v'
         and exists (select from pg_options_to_table(v.reloptions)
           where case option_name when 'security_invoker' then option_value::boolean end)
       join pg_catalog.pg_rewrite r on r.ev_class = v.oid
       join pg_catalog.pg_depend d on d.classid = 'pg_catalog.pg_rewrite'::regclass
         and d.objid = r.oid and d.refclassid = 'pg_catalog.pg_class'::regclass)
     select bool_or(row_security_active(oid)) from used) as row_security
  from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
  where c.relname = any (array(select json_array_elements_text($1::json)::name))`;

/** The relations in any schema that have one of these names. */
export function relationsCalled(
  call: PostgresCall,
  database: string,
  tables: Statement["tables"],
): Promise<Relation[]> {
  const names = tables.map(({ name }) => name);
  return call.client.relations.among(database, names, (unknown) =>
    readCatalog<Relation>(call, database, LOOKUP, [JSON.stringify(unknown)]),
  );
}

/** Postgres leaves out the rows that a policy hides, and does not say so. */
export async function rowSecurityNotices(
  call: PostgresCall,
  database: string,
  { tables }: Statement,
): Promise<string[]> {
  const isNamed = (relation: Relation): boolean =>
    tables.some(
      ({ schema, name }) =>
        name === relation.name && (schema ? schema === relation.schema : relation.in_search_path),
    );
  return (await relationsCalled(call, database, tables))
    .filter((relation) => relation.row_security && isNamed(relation))
    .map(
      ({ schema, name }) =>
        `Row security applies to ${schema}.${name}, so rows that this account may not use are left out.`,
    );
}
