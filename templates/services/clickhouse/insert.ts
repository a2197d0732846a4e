import { invalidInput, type Json } from "gen-stack/runtime";
import { CheckedValues } from "./checked-values.ts";
import { objectText } from "./encode.ts";
import type { ClickhouseCall } from "./session.ts";
import { identifier, tokenize } from "./tokens.ts";
import { guardWrite } from "./write.ts";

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
  await guardWrite(call, tokenize(sql));

  const values = await CheckedValues.of(call, database, table);
  const lines = rows.map((row, index) =>
    objectText(
      Object.entries(row).map(([column, value]) => [
        column,
        values.encode(value, column, `Row ${index + 1}`),
      ]),
    ),
  );
  await values.confirmMoments();
  await call.client.server.change(`${sql} FORMAT JSONEachRow\n${lines.join("\n")}`, database, call);
  return { rows_affected: rows.length };
}
