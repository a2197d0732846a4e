const USER_SCHEMA = "n.nspname <> 'information_schema' and n.nspname !~ '^pg_'";

/** Tables and views that the account can use in some way. */
export const VISIBLE_TABLES = `
  from pg_class c join pg_namespace n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p', 'v', 'm', 'f') and ${USER_SCHEMA}
    and has_schema_privilege(n.oid, 'USAGE') and has_any_column_privilege(c.oid, 'SELECT')`;

export const KIND = `case c.relkind when 'v' then 'view' when 'm' then 'materialized view'
  when 'f' then 'foreign table' when 'p' then 'partitioned table' else 'table' end`;

export const VISIBLE_COLUMNS = `
  from pg_attribute a left join pg_attrdef d on (d.adrelid, d.adnum) = (a.attrelid, a.attnum)
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
    and has_column_privilege(c.oid, a.attnum, 'SELECT')`;

export const DATABASES = `
  select datname as name, pg_get_userbyid(datdba) as owner,
         pg_encoding_to_char(encoding) as encoding,
         case when has_database_privilege(oid, 'CONNECT') then pg_database_size(oid) end as bytes
  from pg_database where datallowconn and not datistemplate order by datname`;

/** The tables that hold the rows of `c`: itself, or its partitions at any depth. */
const LEAVES = `(
  with recursive tree as (
    select c.oid, c.relkind, c.reltuples
    union all
    select child.oid, child.relkind, child.reltuples from tree
    join pg_inherits i on i.inhparent = tree.oid and tree.relkind = 'p'
    join pg_class child on child.oid = i.inhrelid)
  select * from tree where relkind <> 'p') leaf`;

/** Leaves out a partition whose parent is in the same listing, and so stands for it. */
const notUnderAListedTable = (schema: string): string => `
  not (c.relispartition and exists (
    select from pg_inherits i join pg_class p on p.oid = i.inhparent
    join pg_namespace pn on pn.oid = p.relnamespace
    where i.inhrelid = c.oid and (${schema}::text is null or pn.nspname = ${schema})
      and has_schema_privilege(pn.oid, 'USAGE') and has_any_column_privilege(p.oid, 'SELECT')))`;

export const TABLES = `
  select n.nspname as schema, c.relname as name, ${KIND} as kind,
    case when c.relkind = 'p' then
      (select coalesce(sum(case when reltuples >= 0 then reltuples::bigint
         else pg_stat_get_live_tuples(oid) end), 0)::bigint from ${LEAVES})
      when c.reltuples >= 0 then c.reltuples::bigint end as estimated_rows,
    case when c.relkind = 'p' then (select count(*) from ${LEAVES}) end as partitions,
    nullif(row_security_active(c.oid), false) as row_security,
    obj_description(c.oid, 'pg_class') as comment
  ${VISIBLE_TABLES} and ($1::text is null or n.nspname = $1) and ${notUnderAListedTable("$1")}
  order by 1, 2`;

export const TABLE_STATS = `
  select c.schema, c.name, case when c.relkind = 'p' then count(leaf.oid) end as partitions,
    coalesce(sum(s.n_live_tup), 0)::bigint as live_rows,
    coalesce(sum(s.n_dead_tup), 0)::bigint as dead_rows,
    coalesce(sum(pg_total_relation_size(s.relid)), 0)::bigint as total_bytes,
    coalesce(sum(pg_indexes_size(s.relid)), 0)::bigint as index_bytes,
    sum(s.seq_scan)::bigint as sequential_scans, sum(s.idx_scan)::bigint as index_scans,
    max(greatest(s.last_vacuum, s.last_autovacuum)) as last_vacuum,
    max(greatest(s.last_analyze, s.last_autoanalyze)) as last_analyze
  from (select c.oid, c.relkind, c.reltuples, n.nspname as schema, c.relname as name
    ${VISIBLE_TABLES} and c.relkind in ('r', 'p', 'm') and ($2::text is null or n.nspname = $2)
      and ($1::text is null and ${notUnderAListedTable("$2")}
        or $1 in (c.relname::text, n.nspname || '.' || c.relname))) c
  left join lateral ${LEAVES} on true
  left join pg_stat_user_tables s on s.relid = leaf.oid
  group by c.schema, c.name, c.relkind
  order by total_bytes desc, 1, 2`;

export const ACTIVITY = `
  select pid, datname as database, usename as username, nullif(application_name, '') as application,
         state, wait_event_type || ': ' || wait_event as waiting_on,
         round(extract(epoch from now() - xact_start)::numeric, 1)::float8 as transaction_seconds,
         round(extract(epoch from now() - query_start)::numeric, 1)::float8 as query_seconds,
         to_json(nullif(pg_blocking_pids(pid), '{}')) as blocked_by, query,
         -- The server cuts at a whole character, so up to four bytes short of its limit.
         nullif(octet_length(query) >= pg_size_bytes(current_setting('track_activity_query_size')) - 4,
           false) as query_truncated
  from pg_stat_activity
  where datname is not null and pid <> pg_backend_pid()
    and ($1::boolean or state is distinct from 'idle')
  order by xact_start nulls last, pid`;

export const SCHEMA = `
  select format('%s.%s(%s)', n.nspname, c.relname,
    (select string_agg(a.attname || ' ' || format_type(a.atttypid, a.atttypmod), ', '
       order by a.attnum) ${VISIBLE_COLUMNS})) as line
  ${VISIBLE_TABLES} and not c.relispartition order by n.nspname, c.relname`;
