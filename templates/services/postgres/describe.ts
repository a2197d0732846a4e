import { KIND, VISIBLE_COLUMNS, VISIBLE_TABLES } from "./catalog.ts";

/** The type of the column `a`, and each type that it is a domain over or an array of. */
const TYPES = `(
  with recursive chain as (
    select t.oid, t.typtype, t.typbasetype, t.typelem from pg_type t where t.oid = a.atttypid
    union all
    select t.oid, t.typtype, t.typbasetype, t.typelem
    from chain join pg_type t on t.oid in (chain.typbasetype, chain.typelem))
  select oid from chain)`;

const COLUMN = `json_strip_nulls(json_build_object(
  'name', a.attname,
  'type', format_type(a.atttypid, a.atttypmod),
  'nullable', not (a.attnotnull or exists (select from pg_type where oid = a.atttypid and typnotnull)),
  'default', case when a.attgenerated = '' then coalesce(pg_get_expr(d.adbin, d.adrelid),
    (select pg_get_expr(typdefaultbin, 0) from pg_type where oid = a.atttypid)) end,
  'generated', case when a.attgenerated <> '' then pg_get_expr(d.adbin, d.adrelid) end,
  'identity', case a.attidentity when 'a' then 'always' when 'd' then 'by default' end,
  'enum_values', (select json_agg(enumlabel order by enumsortorder) from pg_enum
    where enumtypid in ${TYPES}),
  'base_type', (select format_type(typbasetype, typtypmod) from pg_type
    where oid = a.atttypid and typtype = 'd'),
  'checks', (select json_agg(pg_get_constraintdef(oid) order by conname) from pg_constraint
    where contype = 'c' and contypid in ${TYPES}),
  'collation', (select collname from pg_collation where oid = a.attcollation
    and oid <> (select typcollation from pg_type where oid = a.atttypid)),
  'comment', col_description(c.oid, a.attnum)))`;

const POLICIES = `(
  select coalesce(json_agg(json_strip_nulls(json_build_object(
    'name', policyname, 'command', cmd, 'restrictive', nullif(permissive = 'RESTRICTIVE', false),
    'roles', roles, 'using', qual, 'with_check', with_check)) order by policyname), '[]')
  from pg_policies where schemaname = n.nspname and tablename = c.relname)`;

/** Everything about one table that changes what a statement on it does. */
export const TABLE = `
  select n.nspname as schema, c.relname as name, ${KIND} as kind,
    obj_description(c.oid, 'pg_class') as comment,
    (select json_agg(${COLUMN} order by a.attnum) ${VISIBLE_COLUMNS}) as columns,
    nullif((select count(*) from pg_attribute a
      where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
        and not has_column_privilege(c.oid, a.attnum, 'SELECT')), 0) as unreadable_columns,
    (select json_agg(pg_get_constraintdef(k.oid) order by k.contype desc, k.conname)
      from pg_constraint k where k.conrelid = c.oid and k.contype <> 'n'
        -- A foreign key to a partitioned table has a copy for each partition.
        and not exists (select from pg_constraint original
          where original.oid = k.conparentid and original.conrelid = c.oid)) as constraints,
    (select json_agg(pg_get_indexdef(i.indexrelid) || case when i.indisvalid then '' else ' INVALID' end
      order by i.indexrelid) from pg_index i where i.indrelid = c.oid) as indexes,
    -- Without the arguments, which can hold the credentials of a webhook.
    (select json_agg(regexp_replace(pg_get_triggerdef(g.oid), '( EXECUTE FUNCTION [^(]*\\()''.*', '\\1…)')
      || case when g.tgenabled in ('O', 'A') then '' else ' DISABLED' end order by g.tgname)
      from pg_trigger g where g.tgrelid = c.oid and not g.tgisinternal) as triggers,
    case when c.relrowsecurity then json_build_object(
      'applies_to_this_account', row_security_active(c.oid), 'policies', ${POLICIES}) end as row_security,
    nullif(c.relpersistence = 'u', false) as unlogged,
    nullif(c.relispopulated, true) as populated,
    (select json_agg(inhparent::regclass order by inhseqno) from pg_inherits
      where inhrelid = c.oid and not c.relispartition) as inherits,
    (select inhparent::regclass || ' ' || pg_get_expr(c.relpartbound, c.oid) from pg_inherits
      where inhrelid = c.oid and c.relispartition) as partition_of,
    pg_get_partkeydef(c.oid) as partition_by,
    (select json_agg(p.oid::regclass || ' ' || pg_get_expr(p.relpartbound, p.oid) order by p.relname)
      from pg_inherits i join pg_class p on p.oid = i.inhrelid
      where i.inhparent = c.oid and p.relispartition) as partitions
  ${VISIBLE_TABLES} and ($2::text is null or n.nspname = $2)
    and $1 in (c.relname::text, n.nspname || '.' || c.relname)
  order by 1`;
