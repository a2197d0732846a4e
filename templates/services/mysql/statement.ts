import { exactNumber, parseExactJson, type Table, textOrBase64 } from "gen-stack/runtime";
import mysql, { type Connection, type FieldPacket, type ResultSetHeader } from "mysql2";

export type Parameter = string | number | boolean | null;

export interface Statement {
  database: string;
  sql: string;
  params: Parameter[];
  writes: boolean;
  maxRows: number;
  maxBytes: number;
}

export interface Rows extends Table {
  effect?: { rows_affected: number; last_insert_id?: number | string; warnings?: number };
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
  const options = { sql, rowsAsArray: true };
  const query = params.length > 0 ? connection.execute(options, params) : connection.query(options);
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

function effectOf({ affectedRows, insertId, warningStatus }: ResultSetHeader): Rows["effect"] {
  return {
    rows_affected: affectedRows,
    ...(`${insertId}` !== "0" && { last_insert_id: exactNumber(`${insertId}`) }),
    ...(warningStatus > 0 && { warnings: warningStatus }),
  };
}

/** DECIMAL and the dates stay the database's own text. */
function decode(value: unknown, field: FieldPacket | undefined): unknown {
  const type = field?.columnType;
  if (Buffer.isBuffer(value)) {
    if (type !== mysql.Types.BIT) return textOrBase64(value);
    return exactNumber(BigInt(`0x0${value.toString("hex")}`).toString());
  }
  if (typeof value === "number") return type === mysql.Types.FLOAT ? shortestFloat(value) : value;
  if (typeof value !== "string") return value;
  if (type === mysql.Types.LONGLONG) return exactNumber(value);
  return type === mysql.Types.JSON || field?.extendedFormat === "json" ? jsonOrText(value) : value;
}

/** A prepared statement sends a FLOAT's 32 bits, which would show 0.1 as 0.10000000149. */
function shortestFloat(value: number): number {
  for (let digits = 1; digits <= 9; digits += 1) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** MariaDB's JSON is text with a check that can be switched off. */
function jsonOrText(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch {
    return text;
  }
}
