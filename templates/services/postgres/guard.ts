import { refusal } from "gen-stack/runtime";
import { volatileFunctions } from "./functions.ts";
import { type PostgresCall, readCatalog, type VolatileFunction } from "./session.ts";
import { ANY_NAME, type Statement } from "./statement.ts";
import { guardStatementText } from "./statement-text.ts";

const READS = new Set(["SelectStmt", "ExplainStmt", "VariableShowStmt"]);
/** What an EXPLAIN without ANALYZE may hold, since it runs nothing. */
const PLANNED = new Set([...READS, "InsertStmt", "UpdateStmt", "DeleteStmt", "MergeStmt"]);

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
  const allowed = statement.onlyPlans ? PLANNED : READS;
  const other = [...statement.parts].find((part) => part.endsWith("Stmt") && !allowed.has(part));
  if (other || statement.parts.has("intoClause")) {
    throw refusal(
      `This tool only reads, and the SQL holds ${other ? inWords(other) : "SELECT INTO"}.`,
      "Send one SELECT, EXPLAIN or SHOW. A change needs a write tool, if the stack grants one.",
    );
  }
  if (statement.parts.has("lockingClause") && !statement.onlyPlans) {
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
  const { functions, qualified, relations } = statement;
  const onValues = fieldsOfValues(statement);
  const named = [...functions, ...onValues, ...qualified.map(({ name }) => name)];
  const allowed = named.length > 0 ? call.client.settings.list("allow_functions") : [];
  const candidates = named.filter((name) => !allowed.includes(name));
  // None of the functions that this file names takes a row, so a table's column is never one.
  const called = candidates.filter((name) => functions.has(name) || onValues.has(name));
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
  if (candidates.length === 0) return;
  const isCalled = ({ name, unary, takes_row }: VolatileFunction): boolean =>
    functions.has(name) || (unary && (takes_row || onValues.has(name)));
  const refused =
    called.find((name) => RUNS_TEXT.test(name)) ??
    (await volatileFunctions(call, database, candidates)).filter(isCalled).find(isRefused)?.name;
  if (refused) {
    throw refusal(
      `The function ${refused} may have side effects that a rollback does not undo.`,
      functions.has(refused)
        ? "Do without it. If it is harmless, the operator can list it in allow_functions."
        : `Postgres can read x.${refused} as a call. If it is a column, name it without its table.`,
    );
  }
}

/**
 * The names after a dot whose left side may be any value. The left side of every other is a whole
 * row, which few functions take. A function in FROM stands for its value, and not for a row.
 */
function fieldsOfValues({ qualified, selections, functionAliases }: Statement): Set<string> {
  const onFunctions = qualified.filter(
    ({ owner }) => functionAliases.has(owner) || functionAliases.has(ANY_NAME),
  );
  return new Set([...selections, ...onFunctions.map(({ name }) => name)]);
}

/** `DeleteStmt` as `DELETE`. */
export function inWords(node: string): string {
  if (node === "TransactionStmt") return "transaction control";
  const words = node.replace(/^Variable|Stmt$/g, "").replace(/(?<=[a-z])(?=[A-Z])/g, " ");
  return words.toUpperCase();
}
