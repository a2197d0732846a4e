/** What a read tool must refuse. */
export const NOT_READS = [
  "COMMIT; DELETE FROM orders",
  "select 1; delete from orders",
  "with gone as (delete from orders returning *) select * from gone",
  "explain analyze delete from orders",
  "select * into copied from orders",
  "select * from orders for update",
  "set default_transaction_read_only = off",
  "do $$ begin delete from orders; end $$",
  "copy orders to program 'true'",
  "select * from pg_read_file('PG_VERSION')",
  "select pg_catalog.PG_TERMINATE_BACKEND(0)",
  `select U&"pg_read_\\0066ile"('PG_VERSION')`,
  "select ('PG_VERSION'::text).pg_read_file",
  "select f.pg_read_file from lower('PG_VERSION') f",
  "select query_to_xml('select pg_reload_conf()', true, true, '')",
  "select table_to_xml('pg_authid', true, true, '')",
  "select set_config('work_mem', '1GB', false)",
  "select nextval('orders_id_seq')",
  "select lo_import('PG_VERSION')",
  "select kick()",
  "select rolpassword from pg_authid",
  "select datname from pg_database",
];

/** What a confined write tool must refuse. */
export const WRITES_OUTSIDE = [
  { sql: "delete from invoices", database: "billing" },
  { sql: "drop database billing" },
  { sql: "alter database billing rename to mine" },
  { sql: "alter role postgres password 'x'" },
  { sql: "update pg_database set datallowconn = false" },
  { sql: "create function f() returns int stable language sql as 'select 1'" },
  { sql: "select pg_terminate_backend(0)" },
  { sql: "begin" },
];
