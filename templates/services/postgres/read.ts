import type { Parameter } from "./batch.ts";
import { guardRead } from "./guard.ts";
import { type PostgresCall, readOnly } from "./session.ts";
import { parseStatement } from "./statement.ts";

/** Runs one statement that only reads, whatever the account may do. */
export async function read(
  call: PostgresCall,
  database: string,
  sql: string,
  params: Parameter[],
  limit = call.limits.rows,
): Promise<object> {
  await guardRead(call, database, await parseStatement(sql));
  const size = { maxRows: limit, maxBytes: call.limits.result_bytes };
  const { columns, rows, truncated } = await readOnly(call, database, { sql, params, ...size });
  const next = "More rows exist. Raise limit, or page with ORDER BY and OFFSET.";
  return { columns, rows, truncated, ...(truncated && { next }) };
}
