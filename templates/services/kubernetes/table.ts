import type { HttpRequest } from "gen-stack/runtime";

/** How much of its object each row of a Table holds. */
export type RowContent = "Object" | "Metadata";

/** What `kubectl get -o wide` prints for one object, by column name in snake case. */
export type Cells = Record<string, unknown>;

export interface Entry<Item> {
  item: Item;
  cells: Cells;
}

interface Reply<Item> {
  columnDefinitions?: { name: string }[];
  rows?: { cells: unknown[]; object: Item }[] | null;
  items?: Item[] | null;
  metadata?: object;
}

/** The API server works out kubectl's columns itself, for a client that accepts a Table. */
export function askingForTable(content?: RowContent): Pick<HttpRequest, "headers" | "query"> {
  if (!content) return {};
  return {
    headers: { accept: "application/json;as=Table;v=v1;g=meta.k8s.io,application/json" },
    query: { includeObject: content },
  };
}

/** The objects in a Table, in a list, or in a reply that is one object. Only a Table has cells. */
export function entriesOf<Item>(reply: Reply<Item>): Entry<Item>[] {
  const { columnDefinitions, rows, items } = reply;
  if (!columnDefinitions) {
    const all = items === undefined ? [reply as Item] : (items ?? []);
    return all.map((item) => ({ item, cells: {} }));
  }
  const names = columnDefinitions.map(({ name }) =>
    name
      .replace(/([a-z])([A-Z])/g, "$1_$2")
      .replace(/[ -]/g, "_")
      .toLowerCase(),
  );
  return (rows ?? []).map(({ object, cells }) => ({
    item: object,
    cells: Object.fromEntries(names.map((name, index) => [name, cells[index]])),
  }));
}
