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

/** `checks` says whose catalog of CHECK constraints the server has. Each skips the other's comment. */
export const TABLE = `
  select table_name as owner, lower(replace(table_type, 'BASE ', '')) as kind, engine as engine,
         table_collation as collation,
         if(table_type = 'VIEW', null, nullif(table_comment, '')) as comment
         /*!80016 , 'mysql' as checks */ /*M!100310 , 'mariadb' as checks */
  from information_schema.tables where ${IN_DATABASE} and table_name = ?`;

export const COLUMNS = `
  select table_name as owner, column_name as name, column_type as type, is_nullable as nullable,
         column_default as \`default\`, nullif(extra, '') as extra,
         nullif(generation_expression, '') as \`generated\`, collation_name as collation,
         nullif(column_comment, '') as comment /*!80003 , srs_id as srid */
  from information_schema.columns where ${IN_DATABASE} and table_name = ? order by ordinal_position`;

export const INDEXES = `
  select table_name as owner, index_name as name, non_unique as repeats, index_type as type,
         coalesce(column_name, /*!80013 concat('(', expression, ')'), */ '(expression)') as part,
         sub_part as prefix_length, collation = 'D' as descending
         /*!80000 , is_visible = 'NO' as invisible */ /*M!100600 , ignored = 'YES' as invisible */
  from information_schema.statistics where ${IN_DATABASE} and table_name = ?
  order by index_name <> 'PRIMARY', index_name, seq_in_index`;

export const FOREIGN_KEYS = `
  select table_name as owner, constraint_name as name, column_name as part,
         referenced_table_schema as to_database, referenced_table_name as to_table,
         referenced_column_name as to_column
  from information_schema.key_column_usage
  where ${IN_DATABASE} and table_name = ? and referenced_table_name is not null
  order by constraint_name, ordinal_position`;

const CONSTRAINT_IN_DATABASE = IN_DATABASE.replaceAll("table_schema", "constraint_schema");

export const KEY_ACTIONS = `
  select table_name as owner, constraint_name as name,
         nullif(nullif(delete_rule, 'RESTRICT'), 'NO ACTION') as on_delete,
         nullif(nullif(update_rule, 'RESTRICT'), 'NO ACTION') as on_update
  from information_schema.referential_constraints
  where ${CONSTRAINT_IN_DATABASE} and table_name = ?`;

const MYSQL_CHECKS = `
  select table_name as owner, concat(check_clause, if(enforced = 'NO', ' NOT ENFORCED', '')) as clause
  from information_schema.table_constraints
  join information_schema.check_constraints using (constraint_schema, constraint_name)
  where ${IN_DATABASE} and table_name = ? and constraint_type = 'CHECK' order by constraint_name`;

const MARIADB_CHECKS = `
  select table_name as owner, check_clause as clause from information_schema.check_constraints
  where ${CONSTRAINT_IN_DATABASE} and table_name = ? order by constraint_name`;

export const CHECKS = { mysql: MYSQL_CHECKS, mariadb: MARIADB_CHECKS };

export const PARTITIONS = `
  select table_name as owner, count(*) as partitions,
         concat(partition_method, ' (', coalesce(partition_expression, ''), ')') as partition_by
  from information_schema.partitions
  where ${IN_DATABASE} and table_name = ? and partition_name is not null
  group by table_name, partition_method, partition_expression`;

export const SCHEMA = `
  select table_name as name, concat(column_name, ' ', column_type) as part
  from information_schema.columns where ${IN_DATABASE} order by table_name, ordinal_position`;

export interface StoredFunction {
  database: string;
  name: string;
}

export const STORED_FUNCTIONS = `
  select routine_schema as \`database\`, routine_name as name from information_schema.routines
  where routine_type = 'FUNCTION'`;

export function storedFunctions(count: number): string {
  return `${STORED_FUNCTIONS} and routine_name in (${Array(count).fill("?").join()})`;
}
