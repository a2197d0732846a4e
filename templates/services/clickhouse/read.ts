import { refusal } from "gen-stack/runtime";
import { noticesField, type Parameter } from "../../sql/index.ts";
import { guardNames } from "./guard.ts";
import type { ClickhouseCall } from "./session.ts";
import { bind, type Token, tokenize, wordsOf } from "./tokens.ts";

const READS = /^(select|with|from|explain|describe|desc|show|\()$/;
const SHOWS_ONE_DATABASE =
  /^show (extended )?(full )?(tables|(?<table>columns|index|indexes)|create (table|view)) /;

/** Runs one statement that only reads, whatever the account may do. */
export async function read(
  call: ClickhouseCall,
  database: string,
  text: string,
  params: Parameter[],
  limit = call.limits.rows,
): Promise<object> {
  const sql = bind(text, params);
  const tokens = tokenize(sql);
  await guardRead(call, tokens);
  const totals = wordsOf(tokens).includes(" with totals ");
  const size = { maxRows: limit, maxBytes: call.limits.result_bytes };
  const result = await call.client.server.select({ sql, database, totals, ...size }, call);
  const next = "More rows exist. Raise limit, or page with ORDER BY, LIMIT and OFFSET.";
  const { partialBy } = await call.client.server.profile(call.signal);
  const notices = partialBy.map(
    (setting) =>
      `The account has ${setting}, so ClickHouse may have left rows out without saying so.`,
  );
  return { ...result, ...(result.truncated && { next }), ...noticesField(notices) };
}

async function guardRead(call: ClickhouseCall, tokens: Token[]): Promise<void> {
  const other = tokens.find(({ word }, at) => (at === 0 ? !READS.test(word) : word === "into"));
  if (other) {
    throw refusal(
      `This tool only reads, and the SQL holds ${other.text.toUpperCase()}.`,
      "Send one SELECT, EXPLAIN, DESCRIBE or SHOW. A change needs a write tool, if the stack grants one.",
    );
  }
  if (tokens[0]?.word !== "show" || !call.reach.confined) return guardNames(call, tokens);

  const form = SHOWS_ONE_DATABASE.exec(wordsOf(tokens));
  if (!form) {
    throw refusal(
      "This SHOW covers the whole server, and this link is confined.",
      "Use SHOW TABLES, COLUMNS, INDEX or CREATE TABLE.",
    );
  }
  const sources = tokens
    .filter((_, at) => /^(from|in)$/.test(tokens[at - 1]?.word ?? ""))
    .map(({ name, text }) => name ?? text.slice(1, -1));
  await guardNames(call, tokens, sources.slice(form.groups?.table ? 1 : 0));
}
