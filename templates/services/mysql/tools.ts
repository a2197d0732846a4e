import { defineTool, LIMIT, PAGING, page, SQL_PARAMS } from "gen-stack/runtime";
import { TABLE_STATS, TABLES } from "./catalog.ts";
import { mysql } from "./client.ts";
import { describeTable } from "./describe.ts";
import { listDatabases } from "./inspection.ts";
import { read } from "./read.ts";
import { chooseDatabase, readCatalog } from "./session.ts";
import { write } from "./write.ts";

const DATABASE = {
  type: "string",
  scope: "database",
  minLength: 1,
  maxLength: 64,
  description: "The database. May be left out when only one is linked.",
} as const;

const SQL = {
  type: "string",
  minLength: 1,
  maxLength: 200000,
  description: "One statement, with ? for each value. For a list, write IN (?).",
} as const;

export const mysqlListDatabases = defineTool(mysql, {
  name: "mysql_list_databases",
  title: "List MySQL databases",
  description:
    "Lists the databases that you may use. Start here when you do not know which one holds the data.",
  access: "read",
  unscoped: "The handler lists only the databases in reach.",
  input: PAGING,
  async handler(input, call) {
    return page("databases", await listDatabases(call), input, call.limits);
  },
});

export const mysqlListTables = defineTool(mysql, {
  name: "mysql_list_tables",
  title: "List MySQL tables",
  description:
    "Lists the tables and views of a database, with estimated row counts. Use it before writing " +
    "a query, then describe the tables that you need.",
  access: "read",
  input: { database: DATABASE, ...PAGING },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const tables = await readCatalog(call, TABLES, [database, database], database);
    return { database, ...page("tables", tables, input, call.limits) };
  },
});

export const mysqlDescribeTable = defineTool(mysql, {
  name: "mysql_describe_table",
  title: "Describe a MySQL table",
  description:
    "Shows the columns, types, indexes and constraints of one table or view. Use it to get " +
    "names and joins right before you query.",
  access: "read",
  input: {
    table: { type: "string", description: "The name as listed. No quotes." },
    database: DATABASE,
  },
  required: ["table"],
  async handler({ table, database }, call) {
    return describeTable(call, chooseDatabase(call, database), table);
  },
});

export const mysqlTableStats = defineTool(mysql, {
  name: "mysql_table_stats",
  title: "Show MySQL table statistics",
  description:
    "Shows size, estimated rows, free space and the next AUTO_INCREMENT value of each table, " +
    "largest first. Use it for growth, fragmentation and keys that are running out.",
  access: "read",
  input: {
    table: { type: "string", description: "Only this table." },
    database: DATABASE,
    ...PAGING,
  },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const all = await readCatalog(call, TABLE_STATS, [database, database], database);
    const tables = all.filter(({ name }) => input.table === undefined || name === input.table);
    return { database, ...page("tables", tables, input, call.limits) };
  },
});

export const mysqlQuery = defineTool(mysql, {
  name: "mysql_query",
  title: "Run a read-only MySQL query",
  description:
    "Runs one SELECT, EXPLAIN or SHOW and returns columns and rows. It cannot change anything. " +
    "Put values in params, and quote names with backticks. If truncated is true, filter, " +
    "aggregate or page. DECIMAL values and very large integers come as strings, to stay exact.",
  access: "read",
  input: { sql: SQL, params: SQL_PARAMS, database: DATABASE, limit: LIMIT },
  required: ["sql"],
  async handler({ sql, params = [], database, limit }, call) {
    return read(call, chooseDatabase(call, database), sql, params, limit);
  },
});

export const mysqlExecute = defineTool(mysql, {
  name: "mysql_execute",
  title: "Change data in MySQL",
  description:
    "Runs one INSERT, UPDATE, DELETE or schema change and commits it at once. Check the WHERE " +
    "clause with a SELECT first. Returns the number of rows affected and the last insert id.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: { sql: SQL, params: SQL_PARAMS, database: DATABASE },
  required: ["sql"],
  async handler({ sql, params = [], database }, call) {
    return write(call, chooseDatabase(call, database), sql, params);
  },
});
