/** A query's result, with each row's values in the order of `columns`. */
export interface Table {
  columns: string[];
  rows: unknown[][];
  truncated: boolean;
}

/**
 * Turns a table's rows into objects keyed by column name, leaving out nulls. Throws if the table is
 * truncated. `Row` is not checked.
 */
export function namedRows<Row>({ columns, rows, truncated }: Table): Row[] {
  if (truncated) throw new Error(`the listing has over ${rows.length} rows; narrow it`);
  const named = (row: unknown[]): [string, unknown][] =>
    columns.flatMap((column, index) => (row[index] === null ? [] : [[column, row[index]]]));
  return rows.map((row) => Object.fromEntries(named(row)) as Row);
}
