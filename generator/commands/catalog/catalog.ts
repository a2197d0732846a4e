import { resolve } from "node:path";
import { type Diagnostic, hasErrors, usageError } from "../../foundation/diagnostics/diagnostic.ts";
import { suggest } from "../../foundation/diagnostics/suggest.ts";
import { describeType, type TypeEntry } from "../../pipeline/catalog/entry.ts";
import { catalogOf } from "../../pipeline/catalog/own-templates.ts";

export interface CatalogOptions {
  /** The repository whose own services are listed too. */
  root?: string;
  /** A name or an alias. Default: all. */
  type?: string;
}

export interface CatalogReport {
  ok: boolean;
  types: TypeEntry[];
  /** What `mcp` can link to without declaring it. */
  builtins: TypeEntry[];
  diagnostics: Diagnostic[];
}

export async function listCatalog({ root = ".", type }: CatalogOptions): Promise<CatalogReport> {
  const { catalog, diagnostics } = await catalogOf(resolve(root));
  const [types = [], builtins = []] = [catalog.index.types, catalog.index.builtins].map((list) =>
    list
      .filter(({ name, aliases }) => type === undefined || [name, ...aliases].includes(type))
      .map((each) => describeType(catalog, each)),
  );
  if (type !== undefined && types.length + builtins.length === 0) {
    throw usageError(`There is no type "${type}".`, suggest(type, catalog.names()));
  }
  return { ok: !hasErrors(diagnostics), types, builtins, diagnostics };
}
