export const DATABASES = `
  select schema_name as name, default_collation_name as collation
  from information_schema.schemata order by 1`;

/** The catalog compares names without case, and two databases may differ in nothing else. */
const IN_DATABASE = "table_schema = ? and cast(table_schema as binary) = cast(? as binary)";

export const TABLES = `
  select table_name as name, lower(replace(table_type, 'BASE ', '')) as kind,
         table_rows as estimated_rows,
         if(table_type = 'VIEW', null, nullif(table_comment, '')) as comment
  from information_schema.tables where ${IN_DATABASE} order by 1`;

export const TABLE_STATS = `
  select table_name as name, engine as engine, table_rows as estimated_rows,
         data_length + index_length as total_bytes, index_length as index_bytes,
         data_free as free_bytes, auto_increment as next_auto_increment, update_time as last_write
  from information_schema.tables where ${IN_DATABASE} and table_type <> 'VIEW'
  order by total_bytes desc, 1`;

export const COLUMNS = `
  select table_name as owner, column_name as name, column_type as type, is_nullable as nullable,
         column_default as \`default\`, nullif(extra, '') as extra,
         nullif(column_comment, '') as comment
  from information_schema.columns where ${IN_DATABASE} and table_name = ? order by ordinal_position`;

export const INDEXES = `
  select table_name as owner, index_name as name, non_unique as repeats,
         coalesce(column_name, '(expression)') as part
  from information_schema.statistics where ${IN_DATABASE} and table_name = ?
  order by index_name <> 'PRIMARY', index_name, seq_in_index`;

export const FOREIGN_KEYS = `
  select table_name as owner, constraint_name as name, column_name as part,
         referenced_table_schema as to_database, referenced_table_name as to_table,
         referenced_column_name as to_column
  from information_schema.key_column_usage
  where ${IN_DATABASE} and table_name = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

export const SCHEMA = `
  select table_name as name, concat(column_name, ' ', column_type) as part
  from information_schema.columns where ${IN_DATABASE} order by table_name, ordinal_position`;

export function storedFunctions(count: number): string {
  return `
    select routine_name as name from information_schema.routines
    where routine_type = 'FUNCTION' and routine_name in (${Array(count).fill("?").join()})`;
}
