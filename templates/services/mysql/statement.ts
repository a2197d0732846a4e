import { exactNumber, type Table } from "gen-stack/runtime";
import type { Connection, FieldPacket, ResultSetHeader } from "mysql2";
import { type BoundValue, decode, encode, typeCastFor } from "./values.ts";

export interface Statement {
  database: string;
  sql: string;
  params: BoundValue[];
  writes: boolean;
  maxRows: number;
  maxBytes: number;
  /** The statement shows a plan, which a limit on the session's rows would change. */
  explains?: boolean;
  /** Also read what the server has to say about the statement. */
  withNotices?: boolean;
}

export interface Rows extends Table {
  effect?: {
    rows_affected: number;
    /** Only where an UPDATE matched rows that had the new values already. */
    rows_changed?: number;
    last_insert_id?: number | string;
    warnings?: number;
  };
  notices?: string[];
  /** The server is still sending rows, so the connection cannot be used again. */
  abandoned?: true;
}

/** Streams one statement's rows, and keeps those that fit. A write always runs to its end. */
export function collect(connection: Connection, statement: Statement): Promise<Rows> {
  const { sql, params, writes, maxRows, maxBytes } = statement;
  const result: Rows = { columns: [], rows: [], truncated: false };
  let fields: FieldPacket[] = [];
  let resultSets = 0;
  let rowsSeen = 0;
  let bytes = 0;
  const prepared = params.length > 0;
  const options = { sql, rowsAsArray: true, typeCast: typeCastFor(prepared) };
  const query = prepared
    ? connection.execute(options, params.map(encode))
    : connection.query(options);
  return new Promise((resolve, reject) => {
    query.on("error", reject);
    query.on("end", () => resolve(result));
    query.on("fields", (described: FieldPacket[] | undefined) => {
      if (!described || ++resultSets > 1) return;
      fields = described;
      result.columns = fields.map((field) => field.name);
    });
    query.on("result", (row: unknown) => {
      if (!Array.isArray(row)) {
        if (isHeader(row)) result.effect = effectOf(row);
      } else if (resultSets === 1 && rowsSeen++ < maxRows && bytes <= maxBytes) {
        const values = row.map((value, index) => decode(value, fields[index]));
        bytes += JSON.stringify(values).length;
        result.rows.push(values);
      } else {
        result.truncated = true;
        // sql_select_limit ends a read one row past the page, unless it has a LIMIT of its own.
        if (!writes && rowsSeen > maxRows + 1) resolve({ ...result, abandoned: true });
      }
    });
  });
}

function isHeader(row: unknown): row is ResultSetHeader {
  return typeof row === "object" && row !== null && "affectedRows" in row;
}

function effectOf({
  affectedRows,
  info,
  insertId,
  warningStatus,
}: ResultSetHeader): Rows["effect"] {
  const matched = Number(/^Rows matched: (\d+)/.exec(info)?.[1] ?? affectedRows);
  return {
    rows_affected: matched,
    ...(matched !== affectedRows && { rows_changed: affectedRows }),
    ...(`${insertId}` !== "0" && { last_insert_id: exactNumber(`${insertId}`) }),
    ...(warningStatus > 0 && { warnings: warningStatus }),
  };
}
