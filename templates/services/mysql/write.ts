import { refusal } from "gen-stack/runtime";
import type { Parameter } from "../../sql/index.ts";
import { withGeometries } from "./axis-order.ts";
import { guardNames } from "./guard.ts";
import { expandPlaceholders } from "./placeholders.ts";
import type { MysqlCall } from "./session.ts";
import { guardStatementText } from "./statement-text.ts";
import type { Token } from "./tokens.ts";

/**
 * Statements that outlive the call, run text that the guard has not seen, or can show credentials.
 */
const NEVER =
  /^(begin|start|commit|rollback|savepoint|release|xa|set|use|lock|unlock|prepare|execute|deallocate|handler|load|show) /;

/**
 * The only statements that a confined link may run, since they name each database that they touch.
 * EXPLAIN is here because the server refuses to explain a write in a read-only session.
 */
const WITHIN_DATABASE =
  /^((explain (format = \S+ )?)?(insert|replace|update|delete|with)|truncate|create (or replace )?(unique |fulltext |spatial )?(table|view|index)|(alter|drop|rename|analyze|optimize) (table|view|index)) /;

/** Table options that point at a file, another server or other tables. */
const ELSEWHERE =
  / ((data|index) directory|connection [=?]|union(?! (all|distinct|(\( )*select) )|engine( =)? (?!(=|innodb|myisam|aria|memory) )\S+)(?= )/;

/** Runs and commits one statement. */
export async function write(
  call: MysqlCall,
  database: string,
  text: string,
  values: Parameter[],
): Promise<object> {
  const { sql, params, tokens } = expandPlaceholders(text, values);
  await guardWrite(call, database, tokens);
  guardStatementText(database, tokens);
  const size = { maxRows: call.limits.rows, maxBytes: call.limits.result_bytes };
  const statement = { database, sql, params, writes: true, withNotices: true, ...size };
  const { effect, columns, rows, truncated, notices } = await call.client.pool.run(statement, call);
  const returned = { columns, rows: await withGeometries(call, rows), truncated };
  return { ...effect, ...(columns.length > 0 && returned), notices };
}

async function guardWrite(call: MysqlCall, database: string, tokens: Token[]): Promise<void> {
  const words = `${tokens.map(({ word }) => word || "?").join(" ")} `;
  const never = NEVER.exec(words)?.[1] ?? /into (outfile|dumpfile) \? /.exec(words)?.[1];
  if (never) {
    throw refusal(
      `This tool does not run ${never.toUpperCase()}.`,
      "Each call is one statement on the database's own tables, and commits at once.",
    );
  }
  const definesTable = /^(create (or replace )?|alter )table /.test(words);
  const option = definesTable ? ELSEWHERE.exec(words)?.[1] : undefined;
  if (call.reach.confined && (option || !WITHIN_DATABASE.test(words))) {
    const what = option ?? words.split(" ", 2).join(" ");
    throw refusal(
      `${what.toUpperCase()} could act outside the linked database.`,
      "Change rows, tables, views and indexes only. More takes a link to the bare component.",
    );
  }
  await guardNames(call, database, tokens);
}
