export interface Table {
  columns: string[];
  rows: unknown[][];
  truncated: boolean;
}

/** A catalog query's rows as objects, without their nulls. `Row` is not checked. */
export function namedRows<Row>({ columns, rows, truncated }: Table): Row[] {
  if (truncated) throw new Error(`the listing has over ${rows.length} rows; narrow it`);
  const named = (row: unknown[]): [string, unknown][] =>
    columns.flatMap((column, index) => (row[index] === null ? [] : [[column, row[index]]]));
  return rows.map((row) => Object.fromEntries(named(row)) as Row);
}
