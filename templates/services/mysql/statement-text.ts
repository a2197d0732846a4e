import { refusal } from "gen-stack/runtime";
import { fold, type Token } from "./tokens.ts";

/** By system database, the tables that show what other sessions have sent. Most views in `sys` do. */
const HOLD_STATEMENTS: Record<string, RegExp> = {
  performance_schema:
    /^(events_statements_\w+|prepared_statements_instances|user_variables_by_thread|threads|processlist|error_log|replication_(applier|connection)_status\w*)$/,
  information_schema: /^(processlist|innodb_trx|query_cache_info)$/,
  sys: /^(x\$)?(session|processlist|\w*statements?(_\w+)?|\w+_lock_waits|ps_thread_\w+)$/,
};

const SHOWS_STATEMENTS =
  /^show (full )?processlist |^show engine |^show (explain|analyze) | for connection /;

/** Another session's statement may set a password, or a variable that holds one. */
export function guardStatementText(database: string, tokens: Token[]): void {
  const names = tokens.flatMap(({ name }) => (name ? [fold(name)] : []));
  const words = `${tokens.map(({ word }) => word || "?").join(" ")} `;
  const table = Object.entries(HOLD_STATEMENTS)
    .filter(([system]) => fold(database) === system || names.includes(system))
    .flatMap(([, pattern]) => names.filter((name) => pattern.test(name)))[0];
  if (!table && !SHOWS_STATEMENTS.test(words)) return;
  throw refusal(
    `${table ?? "This statement"} shows the text of other sessions' statements, which can hold credentials.`,
    "Use the status variables and the tables' statistics, or ask the server's operator.",
  );
}
