import { refusal } from "gen-stack/runtime";
import type { Parameter } from "../../sql/index.ts";
import { guardNames, inWords } from "./guard.ts";
import { encodeLists } from "./lists.ts";
import { relationsCalled, rowSecurityNotices } from "./relations.ts";
import { checkTables, type PostgresCall, transactionSettings } from "./session.ts";
import { parseStatement, type Statement } from "./statement.ts";
import { guardStatementText } from "./statement-text.ts";

/** Statements that outlive the call or take over the connection. */
const NEVER =
  /^(Transaction|VariableSet|Copy|Listen|Unlisten|Prepare|Execute|DeclareCursor|Discard|Load)Stmt$/;

/**
 * The only statements that a confined link may run, since they cannot act outside their database.
 */
const WITHIN_DATABASE =
  /^(Select|Insert|Update|Delete|Merge|Truncate|Call|Explain|Create|CreateTableAs|CreateSeq|AlterSeq|CreateSchema|CreateEnum|AlterEnum|AlterTable|Index|View|RefreshMatView|Vacuum|Drop|Rename)Stmt$/;
const OWN_OBJECT = /^OBJECT_(TABLE|COLUMN|TABCONSTRAINT|INDEX|VIEW|MATVIEW|SEQUENCE|SCHEMA|TYPE)$/;
const SEQUENCE_FUNCTION = /^(nextval|currval|lastval|setval)$/;

/** Statements that Postgres refuses inside a transaction. */
const STANDS_ALONE = /^(Vacuum|Reindex|Createdb|Dropdb|AlterSystem)Stmt$/;

/** Parts of a statement that pass over the rows that row security hides. An INSERT fails instead. */
const USES_ROWS = ["fromClause", "UpdateStmt", "DeleteStmt", "MergeStmt"];

/** Runs and commits one statement. */
export async function write(
  call: PostgresCall,
  database: string,
  sql: string,
  params: Parameter[],
): Promise<object> {
  const statement = await parseStatement(sql);
  await guardWrite(call, database, statement);
  await checkTables(call, database);
  const usesRows = USES_ROWS.some((part) => statement.parts.has(part));
  const hidden = usesRows ? await rowSecurityNotices(call, database, statement) : [];
  const alone = STANDS_ALONE.test(statement.kind) || statement.parts.has("concurrent");
  const batch = {
    before: alone ? [] : ["BEGIN", ...transactionSettings(call, sql)],
    sql,
    params: await encodeLists(call, database, sql, params),
    after: alone ? [] : ["COMMIT", "DISCARD ALL"],
    maxRows: call.limits.rows,
    maxBytes: call.limits.result_bytes,
    stopEarly: false,
  };
  const { tag, columns, rows, truncated, notices } = await call.client.pools.run(
    database,
    batch,
    call.signal,
  );
  const count = / (\d+)$/.exec(tag)?.[1];
  return {
    command: tag.replace(/( \d+)+$/, ""),
    ...(count && { rows_affected: Number(count) }),
    ...(columns.length > 0 && { columns, rows, truncated }),
    ...notices.field(hidden),
  };
}

async function guardWrite(
  call: PostgresCall,
  database: string,
  statement: Statement,
): Promise<void> {
  if (NEVER.test(statement.kind)) {
    throw refusal(
      `This tool does not run ${inWords(statement.kind)}.`,
      "Each call is one statement in its own transaction. Combine changes with WITH.",
    );
  }
  if (!call.reach.confined) return guardStatementText(call, database, statement);

  const outside =
    [...statement.parts].find((part) => part.endsWith("Stmt") && !WITHIN_DATABASE.test(part)) ??
    [...statement.objectTypes].find((type) => !OWN_OBJECT.test(type));
  const catalog = outside ? undefined : await catalogIn(call, database, statement);
  if (outside || catalog) {
    throw refusal(
      `${catalog ?? inWords(outside ?? "")} could act outside the linked database.`,
      "Change rows, tables, views and indexes only. More takes a link to the bare component.",
    );
  }
  await guardNames(call, database, statement, ({ name, system }) => {
    return system && !SEQUENCE_FUNCTION.test(name);
  });
}

/** A catalog that the statement names. A user's own table may start with `pg_` too. */
async function catalogIn(
  call: PostgresCall,
  database: string,
  statement: Statement,
): Promise<string | undefined> {
  const tables = statement.tables.filter(({ name }) => name.startsWith("pg_"));
  const inSystemSchema = tables.find(({ schema }) => schema?.startsWith("pg_"));
  if (inSystemSchema) return inSystemSchema.name;
  // Which schema a bare name means can change, so a catalog of that name in any schema counts.
  const anywhere = await relationsCalled(call, database, tables);
  return anywhere.find(({ system }) => system)?.name;
}
