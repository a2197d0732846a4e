import { refusal } from "gen-stack/runtime";
import { type PostgresCall, readCatalog } from "./session.ts";
import type { Statement } from "./statement.ts";

// Another session's statement may be `ALTER ROLE … PASSWORD '…'`, or hold a connection string.

/** Views that are harmless except for their `query` column. */
const HAS_A_QUERY = /^pg_stat_(activity|statements)$/;
/**
 * Relations and functions that expose statement text, or plans with constants, under other column
 * names.
 */
const GIVES_TEXT =
  /^(pg_stat_get_(activity|backend_activity)|pg_stat_monitor\w*|pg_store_plans\w*|pg_show_plans|pg_qualstats\w*|aurora_stat_(activity|statements|plans))$/;
/** Parse nodes that select or match columns without a column reference that the guard could see. */
const INDIRECT = ["A_Star", "colnames", "isNatural", "usingClause"];

const FUNCTIONS = `select proname as name from pg_proc
  where prokind <> 'a' or proname <> 'mode' intersect select json_array_elements_text($1::json)`;

const MAY_HOLD_A_PASSWORD =
  /pass(word|wd|phrase)|pwd|secret|crypt|dblink|\bconnection\b|:\/\/[^\s/]*@/i;

/** Lets a statement count and time other sessions' statements, and never read them. */
export async function guardStatementText(
  call: PostgresCall,
  database: string,
  statement: Statement,
): Promise<void> {
  const { relations, functions, fields, columns, aliases, parts } = statement;
  const named = [...relations, ...functions, ...fields];
  const source =
    named.find((name) => GIVES_TEXT.test(name)) ?? named.find((name) => HAS_A_QUERY.test(name));
  if (!source) return;
  const isRow = (name: string): boolean =>
    aliases.has(name) || relations.has(name) || HAS_A_QUERY.test(name);
  const wholeRows = [...columns, ...fields, ...functions].some(isRow);
  const readsText =
    GIVES_TEXT.test(source) ||
    columns.has("query") ||
    fields.has("query") ||
    wholeRows ||
    INDIRECT.some((part) => parts.has(part)) ||
    // Postgres reads `a.to_json` as `to_json(a)`.
    (fields.size > 0 &&
      (await readCatalog(call, database, FUNCTIONS, [JSON.stringify([...fields])])).length > 0);
  if (!readsText) return;
  throw refusal(
    `${source} holds the text of other sessions' statements, which can hold credentials.`,
    "Name its other columns, with no *, USING or whole row. The activity tool shows what is running.",
  );
}

/** A statement that may hold a password, cut where its first quote or comment starts. */
export function withoutPasswords(query: string): string {
  if (!MAY_HOLD_A_PASSWORD.test(query)) return query;
  return query.replace(/('|\$\w*\$|--|\/\*|"[^"]*[=:]).*/s, "… (the rest may hold a password)");
}
