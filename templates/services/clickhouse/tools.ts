import { defineTool, invalidInput, LIMIT, PAGING, page, SQL_PARAMS } from "gen-stack/runtime";
import { COLUMNS, TABLE, TABLE_STATS, TABLES } from "./catalog.ts";
import { clickhouse } from "./client.ts";
import { insertRows } from "./insert.ts";
import { listDatabases } from "./inspection.ts";
import { read } from "./read.ts";
import { chooseDatabase, readCatalog } from "./session.ts";

const DATABASE = {
  type: "string",
  scope: "database",
  minLength: 1,
  description: "The database. May be left out when only one is linked.",
} as const;

const TABLE_NAME = {
  type: "string",
  minLength: 1,
  description: "The name as listed, with no quotes and no database.",
} as const;

export const chListDatabases = defineTool(clickhouse, {
  name: "ch_list_databases",
  title: "List ClickHouse databases",
  description:
    "Lists the databases that you may use, with their engines. Start here when you do not know " +
    "which one holds the data.",
  access: "read",
  unscoped: "The handler lists only the databases in reach.",
  input: PAGING,
  async handler(input, call) {
    return page("databases", await listDatabases(call), input, call.limits);
  },
});

export const chListTables = defineTool(clickhouse, {
  name: "ch_list_tables",
  title: "List ClickHouse tables",
  description:
    "Lists the tables and views of a database, with engine and sorting key. Use it before " +
    "writing a query, then describe the tables that you need.",
  access: "read",
  input: { database: DATABASE, ...PAGING },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const tables = await readCatalog(call, TABLES, [database], database);
    return { database, ...page("tables", tables, input, call.limits) };
  },
});

export const chDescribeTable = defineTool(clickhouse, {
  name: "ch_describe_table",
  title: "Describe a ClickHouse table",
  description:
    "Shows the columns, types, partition key and sorting key of one table or view. A query " +
    "that filters on those keys reads far less.",
  access: "read",
  input: { table: TABLE_NAME, database: DATABASE },
  required: ["table"],
  async handler({ table, database }, call) {
    const names = [chooseDatabase(call, database), table];
    const [found] = await readCatalog(call, TABLE, names);
    if (!found) {
      throw invalidInput(`There is no readable table ${table}.`, "List the tables; case matters.");
    }
    const columns = (await readCatalog(call, COLUMNS, names)).map((column) =>
      Object.fromEntries(Object.entries(column).filter(([, value]) => value !== "")),
    );
    return { ...found, columns };
  },
});

export const chTableStats = defineTool(clickhouse, {
  name: "ch_table_stats",
  title: "Show ClickHouse table statistics",
  description:
    "Shows rows, size, parts and partitions on this server, largest table first. Use it for " +
    "growth, compression and too many parts. Only MergeTree tables that hold rows appear.",
  access: "read",
  input: {
    table: { type: "string", description: "Only this table." },
    database: DATABASE,
    ...PAGING,
  },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const tables = await readCatalog(call, TABLE_STATS, [database, input.table ?? ""], database);
    return { database, ...page("tables", tables, input, call.limits) };
  },
});

export const chQuery = defineTool(clickhouse, {
  name: "ch_query",
  title: "Run a read-only ClickHouse query",
  description:
    "Runs one SELECT, EXPLAIN, DESCRIBE or SHOW and returns columns and rows. It cannot change " +
    "anything, and takes no FORMAT or SETTINGS clause. Put values in params. If truncated is " +
    "true, filter, aggregate or page. Decimals, very large integers, arrays, tuples and maps " +
    "come as strings, to stay exact.",
  access: "read",
  input: {
    sql: {
      type: "string",
      minLength: 1,
      maxLength: 200000,
      description: "One statement, with $1, $2 and so on for values.",
    },
    params: SQL_PARAMS,
    database: DATABASE,
    limit: LIMIT,
  },
  required: ["sql"],
  async handler({ sql, params = [], database, limit }, call) {
    return read(call, chooseDatabase(call, database), sql, params, limit);
  },
});

export const chInsert = defineTool(clickhouse, {
  name: "ch_insert",
  title: "Insert rows into ClickHouse",
  description:
    "Adds rows to one table. Describe the table first, and send all rows in one call: each " +
    "call makes a new part on disk. A value that does not fit its column fails the call. " +
    "It cannot be undone.",
  access: "write",
  destructive: false,
  idempotent: false,
  input: {
    table: TABLE_NAME,
    rows: {
      type: "array",
      minItems: 1,
      maxItems: 10000,
      items: { type: "object" },
      description: "Objects of column to value. Send very large numbers as strings.",
    },
    database: DATABASE,
  },
  required: ["table", "rows"],
  async handler({ table, rows, database }, call) {
    return insertRows(call, chooseDatabase(call, database), table, rows);
  },
});
