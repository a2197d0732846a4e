import { refusal } from "gen-stack/runtime";
import type { Parameter } from "../../sql/index.ts";
import { withGeometries } from "./axis-order.ts";
import { guardNames } from "./guard.ts";
import { expandPlaceholders } from "./placeholders.ts";
import type { MysqlCall } from "./session.ts";
import { guardStatementText } from "./statement-text.ts";
import type { Token } from "./tokens.ts";

/** MariaDB's `ANALYZE SELECT` is MySQL's `EXPLAIN ANALYZE`. `ANALYZE TABLE` writes. */
const EXPLAINS = /^(explain|describe|desc|analyze (format = \S+ )?(select|with|\()) /;
const READS = /^(select|with|table|values|checksum|\()$/;

/**
 * Keywords that a read may not contain. After a dot they are names, and one may follow a number
 * with no space between. `insert` and `replace` are also string functions.
 */
const NOT_READING =
  /(?:(?<!\.) | \d[\de]*)(update|delete|into|(out|dump)file(?= \?)|lock|procedure|for share|(insert|replace)(?! \())(?= )/;

const SHOWS_ONE_DATABASE =
  /^show (extended )?(full )?(tables|table status|triggers|(?<table>columns|fields|index|indexes|keys)|create (table|view)) /;

/** SHOW statements that print password hashes, or the changes made to every database. */
const SHOWS_SECRETS = /^show (grants|create (user|server)|(binlog|relaylog) events) /;

/** Runs one statement that only reads, whatever the account may do. */
export async function read(
  call: MysqlCall,
  database: string,
  text: string,
  values: Parameter[],
  limit = call.limits.rows,
): Promise<object> {
  const { sql, params, tokens } = expandPlaceholders(text, values);
  const words = `${tokens.map(({ word }) => word || "?").join(" ")} `;
  await guardRead(call, database, tokens, words);
  guardStatementText(database, tokens);
  const size = { maxRows: limit, maxBytes: call.limits.result_bytes };
  const statement = {
    database,
    sql,
    params,
    writes: false,
    explains: EXPLAINS.test(words),
    withNotices: true,
    ...size,
  };
  const { columns, rows, truncated, notices } = await call.client.pool.run(statement, call);
  const next = "More rows exist. Raise limit, or page with ORDER BY, LIMIT and OFFSET.";
  return {
    columns,
    rows: await withGeometries(call, rows),
    truncated,
    ...(truncated && { next }),
    notices,
  };
}

async function guardRead(
  call: MysqlCall,
  database: string,
  tokens: Token[],
  words: string,
): Promise<void> {
  const first = tokens[0]?.word ?? "";
  if (first === "show") return guardShow(call, database, tokens, words);

  const reads = READS.test(first) || EXPLAINS.test(words);
  const other = reads ? NOT_READING.exec(words)?.[1] : first || "a quoted word";
  if (other) {
    throw refusal(
      `This tool only reads and takes no locks, and the SQL holds ${other.toUpperCase()}.`,
      "Send one SELECT, EXPLAIN or SHOW. A change needs a write tool, if the stack grants one.",
    );
  }
  if (call.reach.confined && words.includes(" for connection ")) throw serverWide();
  await guardNames(call, database, tokens);
}

async function guardShow(
  call: MysqlCall,
  database: string,
  tokens: Token[],
  words: string,
): Promise<void> {
  if (SHOWS_SECRETS.test(words)) {
    throw refusal("This SHOW can reveal credentials.", "Ask the server's operator instead.");
  }
  const form = SHOWS_ONE_DATABASE.exec(words);
  if (call.reach.confined && !form) throw serverWide();
  const sources = tokens.flatMap(({ word }, at) =>
    word === "from" || word === "in" ? [tokens[at + 1]?.name ?? ""] : [],
  );
  await guardNames(call, database, tokens, sources.slice(form?.groups?.table ? 1 : 0));
}

function serverWide(): Error {
  return refusal(
    "This statement covers the whole server, and this link is confined.",
    "Use SHOW TABLES, TABLE STATUS, COLUMNS, INDEX, TRIGGERS or CREATE TABLE.",
  );
}
