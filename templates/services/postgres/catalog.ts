const USER_SCHEMA = "n.nspname <> 'information_schema' and n.nspname !~ '^pg_'";

/** Tables and views that the account can use in some way. */
const VISIBLE_TABLES = `
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${USER_SCHEMA}
    and has_schema_privilege(n.oid, 'USAGE') and has_any_column_privilege(c.oid, 'SELECT')`;

const KIND = `case c.relkind when 'v' then 'view' when 'm' then 'materialized view'
  when 'f' then 'foreign table' when 'p' then 'partitioned table' else 'table' end`;

const VISIBLE_COLUMNS = `
  from pg_attribute a left join pg_attrdef d on (d.adrelid, d.adnum) = (a.attrelid, a.attnum)
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    and has_column_privilege(c.oid, a.attnum, 'SELECT')`;

export const DATABASES = `
  select datname as name, pg_get_userbyid(datdba) as owner,
         pg_encoding_to_char(encoding) as encoding,
         case when has_database_privilege(oid, 'CONNECT') then pg_database_size(oid) end as bytes
  from pg_database where datallowconn and not datistemplate order by datname`;

export const TABLES = `
  select n.nspname as schema, c.relname as name, ${KIND} as kind,
         case when c.reltuples >= 0 then c.reltuples::bigint end as estimated_rows,
         obj_description(c.oid, 'pg_class') as comment
  ${VISIBLE_TABLES} and ($1::text is null or n.nspname = $1)
  order by 1, 2`;

export const TABLE = `
  select n.nspname as schema, c.relname as name, ${KIND} as kind,
    obj_description(c.oid, 'pg_class') as comment,
    (select json_agg(json_strip_nulls(json_build_object(
        'name', a.attname, 'type', format_type(a.atttypid, a.atttypmod),
        'nullable', not a.attnotnull, 'default', pg_get_expr(d.adbin, d.adrelid),
        'comment', col_description(c.oid, a.attnum))) order by a.attnum)
      ${VISIBLE_COLUMNS}) as columns,
    (select json_agg(pg_get_constraintdef(k.oid) order by k.contype desc, k.conname)
      from pg_constraint k where k.conrelid = c.oid and k.contype <> 'n') as constraints,
    (select json_agg(pg_get_indexdef(i.indexrelid) order by i.indexrelid)
      from pg_index i where i.indrelid = c.oid) as indexes
  ${VISIBLE_TABLES} and ($2::text is null or n.nspname = $2)
    and $1 in (c.relname::text, n.nspname || '.' || c.relname)
  order by 1`;

export const TABLE_STATS = `
  select s.schemaname as schema, s.relname as name,
         s.n_live_tup as live_rows, s.n_dead_tup as dead_rows,
         pg_total_relation_size(s.relid) as total_bytes, pg_indexes_size(s.relid) as index_bytes,
         s.seq_scan as sequential_scans, s.idx_scan as index_scans,
         greatest(s.last_vacuum, s.last_autovacuum) as last_vacuum,
         greatest(s.last_analyze, s.last_autoanalyze) as last_analyze
  from pg_stat_user_tables s
  where s.relid in (select c.oid ${VISIBLE_TABLES})
    and ($1::text is null or $1 in (s.relname::text, s.schemaname || '.' || s.relname))
    and ($2::text is null or s.schemaname = $2)
  order by total_bytes desc, 1, 2`;

export const ACTIVITY = `
  select pid, datname as database, usename as username, nullif(application_name, '') as application,
         state, wait_event_type || ': ' || wait_event as waiting_on,
         round(extract(epoch from now() - xact_start)::numeric, 1)::float8 as transaction_seconds,
         round(extract(epoch from now() - query_start)::numeric, 1)::float8 as query_seconds,
         to_json(nullif(pg_blocking_pids(pid), '{}')) as blocked_by, query
  from pg_stat_activity
  where datname is not null and pid <> pg_backend_pid()
    and ($1::boolean or state is distinct from 'idle')
  order by xact_start nulls last, pid`;

export const SCHEMA = `
  select format('%s.%s(%s)', n.nspname, c.relname,
    (select string_agg(a.attname || ' ' || format_type(a.atttypid, a.atttypmod), ', '
       order by a.attnum) ${VISIBLE_COLUMNS})) as line
  ${VISIBLE_TABLES} and not c.relispartition order by n.nspname, c.relname`;
