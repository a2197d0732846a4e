// The queries below use only columns that exist in both 18.16 and current versions.

export const DATABASES = "select name, engine from system.databases order by name";

export const TABLES = `
  select name, engine, nullIf(sorting_key, '') as order_by
  from system.tables where database = $1 order by name`;

export const TABLE = `
  select name, engine, nullIf(partition_key, '') as partition_by,
         nullIf(sorting_key, '') as order_by, nullIf(sampling_key, '') as sample_by
  from system.tables where database = $1 and name = $2`;

export const COLUMNS = `
  select name, type, comment, default_kind, default_expression
  from system.columns where database = $1 and table = $2`;

export const TABLE_STATS = `
  select table as name, sum(rows) as total_rows, sum(bytes_on_disk) as total_bytes,
         sum(data_uncompressed_bytes) as uncompressed_bytes, count() as parts,
         uniqExact(partition) as partitions, max(modification_time) as last_write
  from system.parts where active and database = $1 and ($2 = '' or table = $2)
  group by table order by total_bytes desc, table`;

export const SCHEMA = `
  select table, arrayStringConcat(groupArray(concat(name, ' ', type)), ', ') as columns
  from system.columns where database = $1 group by table order by table`;
