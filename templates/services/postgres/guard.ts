import { refusal } from "gen-stack/runtime";
import type { VolatileFunction } from "./functions.ts";
import { type PostgresCall, readCatalog } from "./session.ts";
import type { Statement } from "./statement.ts";
import { guardStatementText } from "./statement-text.ts";

const READS = new Set(["SelectStmt", "ExplainStmt", "VariableShowStmt"]);

/**
 * Non-volatile functions that run SQL or read a table given as a string, which the parser cannot
 * see.
 */
const RUNS_TEXT = /^(crosstab\d?|connectby|xpath_table|\w+_to_xml\w*|dblink\w*)$/;

/** Relations and functions that expose passwords or their hashes, or read the server's files. */
const SENSITIVE =
  /^(pg_authid|pg_shadow|pg_user_mappings?|user_mapping_options|_pg_user_mappings|pg_subscription|pg_hba_file_rules|pg_file_settings|pg_ident_file_mappings)$/;

const STATISTICS = /^pg_(stats|statistic)$/;
const READS_PASSWORDS = "select 1 as yes where has_table_privilege('pg_authid', 'SELECT')";

/** Relations and functions that describe every database on the server. */
const SERVER_WIDE =
  /^(pg_database|pg_db_role_setting|pg_stat_(activity|statements|database\w*)|pg_stat_get_(activity|backend_\w+))$/;

/** Refuses anything but a statement that only reads, whatever the account may do. */
export async function guardRead(
  call: PostgresCall,
  database: string,
  statement: Statement,
): Promise<void> {
  const other = [...statement.parts].find((part) => part.endsWith("Stmt") && !READS.has(part));
  if (other || statement.parts.has("intoClause")) {
    throw refusal(
      `This tool only reads, and the SQL holds ${other ? inWords(other) : "SELECT INTO"}.`,
      "Send one SELECT, EXPLAIN or SHOW. A change needs a write tool, if the stack grants one.",
    );
  }
  if (statement.parts.has("lockingClause")) {
    throw refusal("This tool takes no row locks.", "Leave out FOR UPDATE or FOR SHARE.");
  }
  await guardNames(call, database, statement, () => true);
}

/** Refuses the tables and functions that reach past the link. */
export async function guardNames(
  call: PostgresCall,
  database: string,
  statement: Statement,
  isRefused: (candidate: VolatileFunction) => boolean,
): Promise<void> {
  const { functions, fields, relations } = statement;
  const named = [...functions, ...fields];
  const allowed = named.length > 0 ? call.client.settings.list("allow_functions") : [];
  const called = named.filter((name) => !allowed.includes(name));
  for (const name of [...relations, ...called]) {
    if (SENSITIVE.test(name)) {
      throw refusal(`${name} can hold credentials.`, "Use pg_roles or pg_settings instead.");
    }
    if (call.reach.confined && SERVER_WIDE.test(name)) {
      throw refusal(
        `${name} covers every database, and this link is confined.`,
        "The tools for activity and for listing databases show the part that is in scope.",
      );
    }
  }
  await guardStatementText(call, database, statement);
  const statistics = [...relations].find((name) => STATISTICS.test(name));
  if (statistics && (await readCatalog(call, database, READS_PASSWORDS)).length > 0) {
    throw refusal(
      `${statistics} shows this account samples of the password hashes.`,
      "Do without it, or ask the operator to give the server the generated account.",
    );
  }
  if (called.length === 0) return;
  const refused =
    called.find((name) => RUNS_TEXT.test(name)) ??
    (
      await call.client.functions.among(database, called, (sql, params) =>
        readCatalog(call, database, sql, params),
      )
    )
      .filter((each) => functions.has(each.name) || each.unary)
      .find(isRefused)?.name;
  if (refused) {
    throw refusal(
      `The function ${refused} may have side effects that a rollback does not undo.`,
      "Do without it. If it is harmless, the operator can list it in allow_functions.",
    );
  }
}

/** `DeleteStmt` as `DELETE`. */
export function inWords(node: string): string {
  if (node === "TransactionStmt") return "transaction control";
  const words = node.replace(/^Variable|Stmt$/g, "").replace(/(?<=[a-z])(?=[A-Z])/g, " ");
  return words.toUpperCase();
}
