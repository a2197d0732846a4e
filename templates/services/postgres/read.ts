import type { Parameter } from "../../sql/index.ts";
import { guardRead } from "./guard.ts";
import { encodeLists } from "./lists.ts";
import { rowSecurityNotices } from "./relations.ts";
import { type PostgresCall, readOnly } from "./session.ts";
import { parseStatement } from "./statement.ts";

/** Runs one statement that only reads, whatever the account may do. */
export async function read(
  call: PostgresCall,
  database: string,
  sql: string,
  values: Parameter[],
  limit = call.limits.rows,
): Promise<object> {
  const statement = await parseStatement(sql);
  await guardRead(call, database, statement);
  const hidden = await rowSecurityNotices(call, database, statement);
  const params = await encodeLists(call, database, sql, values);
  const size = { maxRows: limit, maxBytes: call.limits.result_bytes };
  const { columns, rows, truncated, notices } = await readOnly(call, database, {
    sql,
    params,
    ...size,
  });
  const next = "More rows exist. Raise limit, or page with ORDER BY and OFFSET.";
  return { columns, rows, truncated, ...(truncated && { next }), ...notices.field(hidden) };
}
