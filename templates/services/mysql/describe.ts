import { invalidInput } from "gen-stack/runtime";
import { COLUMNS, FOREIGN_KEYS, INDEXES } from "./catalog.ts";
import { inReach, type MysqlCall, readCatalog } from "./session.ts";

type Part = { name: string; part: string };
type Reference = Part & { to_database: string; to_table: string; to_column: string };

/** Rows that share a name, as one entry with their parts in order. */
export function gather<Row extends Part>(rows: Row[]): { first: Row; all: Row[] }[] {
  const groups = new Map<string, { first: Row; all: Row[] }>();
  for (const row of rows) {
    const group = groups.get(row.name) ?? { first: row, all: [] };
    group.all.push(row);
    groups.set(row.name, group);
  }
  return [...groups.values()];
}

export async function describeTable(
  call: MysqlCall,
  database: string,
  table: string,
): Promise<object> {
  async function about<Row>(sql: string): Promise<(Row & { owner: string })[]> {
    const rows = await readCatalog<Row & { owner: string }>(call, sql, [database, database, table]);
    return rows.filter(({ owner }) => owner === table);
  }
  const columns = await about<{ nullable: string }>(COLUMNS);
  if (columns.length === 0) {
    throw invalidInput(`There is no readable table ${table}.`, "List the tables; case matters.");
  }
  const indexes = gather(await about<Part & { repeats: number }>(INDEXES));
  const keys = gather(await about<Reference>(FOREIGN_KEYS));
  return {
    name: table,
    columns: columns.map(({ owner: _, ...column }) => ({
      ...column,
      nullable: column.nullable === "YES",
    })),
    indexes: indexes.map(({ first, all }) => ({
      name: first.name,
      unique: first.repeats === 0,
      columns: all.map(({ part }) => part),
    })),
    foreign_keys: keys.map(({ first, all }) => ({
      columns: all.map(({ part }) => part),
      references: inReach(call, first.to_database)
        ? `${first.to_database}.${first.to_table}(${all.map((row) => row.to_column).join(", ")})`
        : "a table outside the link",
    })),
  };
}
