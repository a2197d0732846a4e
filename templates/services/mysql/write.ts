import { refusal } from "gen-stack/runtime";
import { guardNames } from "./guard.ts";
import type { MysqlCall } from "./session.ts";
import type { Parameter } from "./statement.ts";
import { guardStatementText } from "./statement-text.ts";
import { type Token, tokenize } from "./tokens.ts";

/**
 * Statements that outlive the call, run text that the guard has not seen, or can show credentials.
 */
const NEVER =
  /^(begin|start|commit|rollback|savepoint|release|xa|set|use|lock|unlock|prepare|execute|deallocate|handler|load|show) /;

/**
 * The only statements that a confined link may run, since they name each database that they touch.
 */
const WITHIN_DATABASE =
  /^(insert|replace|update|delete|with|truncate|create (or replace )?(unique |fulltext |spatial )?(table|view|index)|(alter|drop|rename|analyze|optimize) (table|view|index)) /;

/** Table options that point at a file, another server or other tables. */
const ELSEWHERE =
  / ((data|index) directory|connection [=?]|union|engine( =)? (?!(=|innodb|myisam|aria|memory) )\S+)(?= )/;

/** Runs and commits one statement. */
export async function write(
  call: MysqlCall,
  database: string,
  sql: string,
  params: Parameter[],
): Promise<object> {
  const tokens = tokenize(sql);
  await guardWrite(call, tokens);
  guardStatementText(database, tokens);
  const size = { maxRows: call.limits.rows, maxBytes: call.limits.result_bytes };
  const statement = { database, sql, params, writes: true, ...size };
  const { effect, ...returned } = await call.client.pool.run(statement, call);
  return { ...effect, ...(returned.columns.length > 0 && returned) };
}

async function guardWrite(call: MysqlCall, tokens: Token[]): Promise<void> {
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
  await guardNames(call, tokens);
}
