import { curatedCatalog } from "../catalog/catalog.ts";
import { describeType, type TypeEntry } from "../catalog/entry.ts";
import { usageError } from "../diagnostics/diagnostic.ts";
import { suggest } from "../diagnostics/suggest.ts";

export interface CatalogReport {
  ok: true;
  types: TypeEntry[];
}

/** Every type, or the one with this name or alias. */
export function catalog(name?: string): CatalogReport {
  const all = curatedCatalog();
  if (name === undefined) {
    return { ok: true, types: all.index.types.map((type) => describeType(all, type)) };
  }
  const type = all.find(name);
  if (!type) throw usageError(`There is no type "${name}".`, suggest(name, all.names()));
  return { ok: true, types: [describeType(all, type)] };
}
