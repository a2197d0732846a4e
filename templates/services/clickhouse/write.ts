import { invalidInput, type Json, refusal } from "gen-stack/runtime";
import { guardNames } from "./guard.ts";
import type { ClickhouseCall } from "./session.ts";
import { bind, identifier, type Parameter, tokenize, wordsOf } from "./tokens.ts";

const INSERT = /^insert into (table )?(?!(table )?function )[\w?]+ (\. [\w?]+ )?/;
const CHANGE = /^(alter table [\w?]+ (\. [\w?]+ )?(update|delete)|delete from|update) /;

/** Runs one INSERT, UPDATE or DELETE. `data` holds an INSERT's rows, as JSONEachRow. */
export async function write(
  call: ClickhouseCall,
  database: string,
  text: string,
  params: Parameter[],
  data?: string,
): Promise<object> {
  const sql = bind(text, params);
  const tokens = tokenize(sql);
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
  const body = data === undefined ? sql : `${sql} FORMAT JSONEachRow\n${data}`;
  await call.client.server.change(body, database, call);
  return { done: true };
}

export async function insertRows(
  call: ClickhouseCall,
  database: string,
  table: string,
  rows: Record<string, Json>[],
): Promise<object> {
  const shapes = rows.map((row) => JSON.stringify(Object.keys(row).sort()));
  const odd = shapes.findIndex((shape) => shape !== shapes[0] || shape === "[]");
  if (odd !== -1) {
    throw invalidInput(
      `Row ${odd + 1} has no columns, or not those of the first row.`,
      "Give every row the same columns. Those that all rows leave out get their defaults.",
    );
  }
  // List the columns explicitly, because ClickHouse silently drops an unknown column in JSON.
  const columns = Object.keys(rows[0] ?? {}).map(identifier);
  const sql = `INSERT INTO ${identifier(table)} (${columns.join(", ")})`;
  await write(call, database, sql, [], rows.map((row) => JSON.stringify(row)).join("\n"));
  return { rows_affected: rows.length };
}
