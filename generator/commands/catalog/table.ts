const WIDEST = 100;
const GAP = "  ";

/** Indented rows with aligned columns. The last column wraps to fit the terminal. */
export function table(rows: string[][]): string[] {
  const width = Math.min(process.stdout.columns || WIDEST, WIDEST);
  const widthOf = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.flatMap((row) => {
    const cells = row.slice(0, -1).map((cell, column) => cell.padEnd(widthOf(column)));
    const lead = ["", ...cells, ""].join(GAP);
    const room = Math.max(width - lead.length, 20);
    const lines = row.at(-1)?.match(new RegExp(`\\S.{0,${room - 1}}(?=\\s|$)|\\S+`, "g")) ?? [""];
    return lines.map((line, index) => (index === 0 ? lead : " ".repeat(lead.length)) + line);
  });
}
