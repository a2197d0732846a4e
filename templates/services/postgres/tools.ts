import { defineTool, invalidInput, LIMIT, PAGING, page, SQL_PARAMS } from "gen-stack/runtime";
import { ACTIVITY, TABLE_STATS, TABLES } from "./catalog.ts";
import { postgres } from "./client.ts";
import { TABLE } from "./describe.ts";
import { listDatabases } from "./inspection.ts";
import { read } from "./read.ts";
import { anyDatabase, chooseDatabase, readCatalog } from "./session.ts";
import { withoutPasswords } from "./statement-text.ts";
import { write } from "./write.ts";

const DATABASE = {
  type: "string",
  scope: "database",
  minLength: 1,
  pattern: "^[^\\u0000]*$",
  description: "The database. May be left out when only one is linked.",
} as const;

const SCHEMA = { type: "string", description: "Only this schema." } as const;

const SQL = {
  type: "string",
  minLength: 1,
  maxLength: 200000,
  description: "One statement, with $1, $2 and so on for values. For a list, write = ANY($1).",
} as const;

export const pgListDatabases = defineTool(postgres, {
  name: "pg_list_databases",
  title: "List Postgres databases",
  description:
    "Lists the databases that you may use, with owner and size. Start here when you do not know " +
    "which database holds the data.",
  access: "read",
  unscoped: "The handler lists only the databases in reach.",
  input: PAGING,
  async handler(input, call) {
    return page("databases", await listDatabases(call), input, call.limits);
  },
});

export const pgListTables = defineTool(postgres, {
  name: "pg_list_tables",
  title: "List Postgres tables",
  description:
    "Lists the tables and views that you can read in a database, with estimated row counts. " +
    "Use it before writing a query, then describe the tables that you need.",
  access: "read",
  input: { database: DATABASE, schema: SCHEMA, ...PAGING },
  async handler(input, call) {
    const database = chooseDatabase(call, input.database);
    const tables = await readCatalog(call, database, TABLES, [input.schema ?? null]);
    return page("tables", tables, input, call.limits);
  },
});

export const pgDescribeTable = defineTool(postgres, {
  name: "pg_describe_table",
  title: "Describe a Postgres table",
  description:
    "Shows the columns, types, constraints, indexes, row security and partitions of one table " +
    "or view. Use it to get names and joins right before you query.",
  access: "read",
  input: {
    table: { type: "string", description: "The name as listed, or schema.name. No quotes." },
    database: DATABASE,
    schema: SCHEMA,
  },
  required: ["table"],
  async handler({ table, database, schema }, call) {
    const matches = await readCatalog(call, chooseDatabase(call, database), TABLE, [
      table,
      schema ?? null,
    ]);
    if (matches.length > 1) {
      const schemas = matches.map((match) => match.schema).join(", ");
      throw invalidInput(`${table} is in several schemas.`, `Set schema to one of: ${schemas}.`);
    }
    if (matches[0]) return matches[0];
    throw invalidInput(`There is no readable table ${table}.`, "List the tables; case matters.");
  },
});

export const pgTableStats = defineTool(postgres, {
  name: "pg_table_stats",
  title: "Show Postgres table statistics",
  description:
    "Shows size, live and dead rows, scan counts and the last vacuum for each table, largest " +
    "first. Use it for bloat, growth and missing indexes.",
  access: "read",
  input: {
    table: { type: "string", description: "Only this table." },
    database: DATABASE,
    schema: SCHEMA,
    ...PAGING,
  },
  async handler(input, call) {
    const filters = [input.table ?? null, input.schema ?? null];
    const tables = await readCatalog(
      call,
      chooseDatabase(call, input.database),
      TABLE_STATS,
      filters,
    );
    return page("tables", tables, input, call.limits);
  },
});

export const pgActivity = defineTool(postgres, {
  name: "pg_activity",
  title: "Show Postgres activity",
  description:
    "Shows running sessions, oldest transaction first, with what each waits on and who blocks " +
    "it. Use it when the database is slow or queries hang.",
  access: "read",
  input: {
    database: {
      ...DATABASE,
      scope: { kind: "database", optional: true },
      description: "Only this database.",
    },
    include_idle: { type: "boolean", description: "Also show idle sessions." },
    ...PAGING,
  },
  async handler(input, call) {
    const from = input.database ? chooseDatabase(call, input.database) : anyDatabase(call);
    const all = await readCatalog<{ database: string; query?: string }>(call, from, ACTIVITY, [
      input.include_idle ?? false,
    ]);
    const sessions = all.filter(({ database }) =>
      input.database ? database === input.database : call.reach.allows("database", database),
    );
    const shown = sessions.map((each) => ({
      ...each,
      query: each.query && withoutPasswords(each.query),
    }));
    return page("sessions", shown, input, call.limits);
  },
});

export const pgQuery = defineTool(postgres, {
  name: "pg_query",
  title: "Run a read-only Postgres query",
  description:
    "Runs one SELECT, EXPLAIN or SHOW and returns columns and rows. It cannot change anything. " +
    "Put values in params. If truncated is true, filter, aggregate or page with ORDER BY and " +
    "OFFSET. numeric values and very large integers come as strings, to stay exact.",
  access: "read",
  input: { sql: SQL, params: SQL_PARAMS, database: DATABASE, limit: LIMIT },
  required: ["sql"],
  async handler({ sql, params = [], limit, database }, call) {
    return read(call, chooseDatabase(call, database), sql, params, limit);
  },
});

export const pgExecute = defineTool(postgres, {
  name: "pg_execute",
  title: "Change data in Postgres",
  description:
    "Runs one INSERT, UPDATE, DELETE or schema change and commits it at once. Check the WHERE " +
    "clause with a SELECT first. Returns the number of rows affected and any RETURNING rows.",
  access: "write",
  destructive: true,
  idempotent: false,
  input: { sql: SQL, params: SQL_PARAMS, database: DATABASE },
  required: ["sql"],
  async handler({ sql, params = [], database }, call) {
    return write(call, chooseDatabase(call, database), sql, params);
  },
});
