import { invalidInput } from "gen-stack/runtime";
import {
  CHECKS,
  COLUMNS,
  FOREIGN_KEYS,
  INDEXES,
  KEY_ACTIONS,
  PARTITIONS,
  TABLE,
} from "./catalog.ts";
import { inReach, type MysqlCall, readCatalog } from "./session.ts";

type Part = { name: string; part: string };
type Reference = Part & { to_database: string; to_table: string; to_column: string };
type Actions = { name: string; on_delete?: string; on_update?: string };
type Facts = { collation?: string; checks?: keyof typeof CHECKS };
type IndexPart = Part & {
  repeats: number;
  type: string;
  prefix_length?: number;
  descending?: number;
  invisible?: number;
};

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
  async function about<Row>(sql: string): Promise<Omit<Row & { owner: string }, "owner">[]> {
    const rows = await readCatalog<Row & { owner: string }>(call, sql, [database, database, table]);
    return rows.filter(({ owner }) => owner === table).map(({ owner: _, ...row }) => row);
  }
  const columns = await about<{ nullable: string; collation?: string }>(COLUMNS);
  if (columns.length === 0) {
    throw invalidInput(`There is no readable table ${table}.`, "List the tables; case matters.");
  }
  const [{ checks: dialect, ...facts } = {}] = await about<Facts>(TABLE);
  const checks = dialect ? await about<{ clause: string }>(CHECKS[dialect]) : [];
  const indexes = gather(await about<IndexPart>(INDEXES));
  const keys = gather(await about<Reference>(FOREIGN_KEYS));
  const actions = keys.length > 0 ? await about<Actions>(KEY_ACTIONS) : [];
  const [partitioning] = await about<object>(PARTITIONS);
  return {
    name: table,
    ...facts,
    columns: columns.map(({ collation, ...column }) => ({
      ...column,
      nullable: column.nullable === "YES",
      ...(collation !== facts.collation && { collation }),
    })),
    indexes: indexes.map(({ first, all }) => describeIndex(first, all)),
    foreign_keys: keys.map(({ first, all }) => {
      const { on_delete, on_update } = actions.find(({ name }) => name === first.name) ?? {};
      const references = inReach(call, first.to_database)
        ? `${first.to_database}.${first.to_table}(${all.map((row) => row.to_column).join(", ")})`
        : "a table outside the link";
      return { columns: all.map(({ part }) => part), references, on_delete, on_update };
    }),
    ...(checks.length > 0 && { checks: checks.map(({ clause }) => clause) }),
    ...partitioning,
  };
}

function describeIndex({ name, repeats, type, invisible }: IndexPart, parts: IndexPart[]): object {
  // A spatial index reports a length that is no prefix.
  const prefixed = parts.filter(({ prefix_length }) => prefix_length && type !== "SPATIAL");
  const descending = parts.filter((each) => each.descending).map(({ part }) => part);
  return {
    name,
    unique: repeats === 0,
    columns: parts.map(({ part }) => part),
    ...(type !== "BTREE" && { type }),
    ...(prefixed.length > 0 && {
      prefix_lengths: Object.fromEntries(prefixed.map((each) => [each.part, each.prefix_length])),
    }),
    ...(descending.length > 0 && { descending }),
    ...(Boolean(invisible) && { invisible: true }),
  };
}
