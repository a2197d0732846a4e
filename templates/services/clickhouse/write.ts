import { refusal } from "gen-stack/runtime";
import { noticesField, type Parameter } from "../../sql/index.ts";
import { assignmentsIn } from "./assignments.ts";
import { CheckedValues } from "./checked-values.ts";
import { guardNames } from "./guard.ts";
import type { ClickhouseCall } from "./session.ts";
import { bind, type Token, tokenize, wordsOf } from "./tokens.ts";

const INSERT = /^insert into (table )?(?!(table )?function )[\w?]+ (\. [\w?]+ )?/;
const CHANGE = /^(alter table [\w?]+ (\. [\w?]+ )?(update|delete)|delete from|update) /;

/** The words up to the end of the name of the table that gets new values. */
const TARGET = /^(insert into( table)?|alter table|update) [\w?]+( \. [\w?]+)?/;

/** The types that a parameter can reach only as text that the server parses. */
const COMPOSITE = /^(Array|Tuple|Map|Nested)\(/;

const QUEUED =
  "ClickHouse applies this change in the background, so it may not show yet, and can still fail.";

/** Runs one INSERT, UPDATE or DELETE. */
export async function write(
  call: ClickhouseCall,
  database: string,
  text: string,
  params: Parameter[],
): Promise<object> {
  const sql = bind(text, params);
  const tokens = tokenize(sql);
  await guardWrite(call, tokens);
  await checkParameters(call, database, tokenize(text), params);
  await call.client.server.change(sql, database, call);
  return { done: true, ...noticesField(tokens[0]?.word === "alter" ? [QUEUED] : []) };
}

export async function guardWrite(call: ClickhouseCall, tokens: Token[]): Promise<void> {
  const words = wordsOf(tokens);
  const target = INSERT.exec(words)?.[0];
  if (!(target || CHANGE.test(words)) || / from infile /.test(words)) {
    throw refusal(
      "This tool only changes the rows of a table.",
      "Send one INSERT, UPDATE or DELETE, or ALTER TABLE with UPDATE or DELETE.",
    );
  }
  // Insert a comma after the table's name, or the guard would read `table (columns)` as a function
  // call.
  const end = (target?.split(" ").length ?? 0) - 1;
  await guardNames(call, target ? tokens.toSpliced(end, 0, { word: ",", text: "," }) : tokens);
}

/** Refuses a parameter that goes straight into a column that would store something else. */
async function checkParameters(
  call: ClickhouseCall,
  database: string,
  tokens: Token[],
  params: Parameter[],
): Promise<void> {
  const end = TARGET.exec(wordsOf(tokens))?.[0].split(" ").length;
  if (end === undefined || params.length === 0) return;
  const owner = tokens[end - 2]?.word === "." ? tokens[end - 3]?.name : undefined;
  const values = await CheckedValues.of(call, owner ?? database, tokens[end - 1]?.name ?? "");
  for (const { column, position } of assignmentsIn(tokens.slice(end), values.columns)) {
    const value = params[position - 1] ?? null;
    const type = values.columns.find(({ name }) => name === column)?.type ?? "";
    if (typeof value === "string" && COMPOSITE.test(type)) continue;
    values.encode(value, column, `Parameter ${position}`);
  }
  await values.confirmMoments();
}
