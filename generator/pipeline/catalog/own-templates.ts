import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import {
  type Diagnostic,
  GenStackError,
  problem,
} from "../../foundation/diagnostics/diagnostic.ts";
import { Catalog, curatedCatalog } from "./catalog.ts";
import { SERVICES, type ServiceType } from "./types.ts";

/** The curated catalog with the repository's own services, which are read and never run. */
export async function catalogOf(
  root: string,
): Promise<{ catalog: Catalog; diagnostics: Diagnostic[] }> {
  const curated = curatedCatalog();
  if (!existsSync(join(root, SERVICES)) || isGenStack(root))
    return { catalog: curated, diagnostics: [] };

  const { readServiceFolder } = await import("./service-folder.ts");
  const types = [...curated.index.types];
  const taken = new Set([
    ...curated.names(),
    "mcp",
    "fastmcp",
    ...curated.index.builtins.map(({ name }) => name),
  ]);
  const diagnostics: Diagnostic[] = [];
  const folders = readdirSync(join(root, SERVICES), { withFileTypes: true })
    .filter((entry) => !entry.isFile() && !entry.name.startsWith("."))
    .map(({ name }) => name);
  for (const folder of folders.sort()) {
    try {
      for (const type of readServiceFolder(root, folder, "own", Object.keys(curated.index.links))) {
        const faults = faultsOf(type, taken);
        diagnostics.push(
          ...faults.map(([what, fix]) => problem(what, fix, `${SERVICES}/${folder}`)),
        );
        for (const name of [type.name, ...type.aliases]) taken.add(name);
        if (faults.length === 0) types.push(type);
      }
    } catch (error) {
      if (!(error instanceof GenStackError)) throw error;
      diagnostics.push(...error.diagnostics);
    }
  }
  return { catalog: new Catalog({ ...curated.index, types }), diagnostics };
}

function faultsOf(type: ServiceType, taken: Set<string>): [string, string][] {
  const clash = [type.name, ...type.aliases].find((name) => taken.has(name));
  const faults: ([string, string] | false)[] = [
    clash !== undefined && [
      `The catalog already has the type ${clash}.`,
      "Give yours another name.",
    ],
    !/^[a-z][a-z0-9_]*$/.test(type.name) && [
      `${type.name} cannot be the name of a type.`,
      "Rename the folder, with lower-case letters, digits and _.",
    ],

    type.service.derives && [
      "derive.ts would have to run at generation time, which a repository's code never does.",
      "Declare the tools in tools.ts.",
    ],
  ];
  return faults.flatMap((fault) => (fault ? [fault] : []));
}

/** In gen-stack's own repository, that folder holds the curated services. */
function isGenStack(root: string): boolean {
  const file = join(root, "package.json");
  return existsSync(file) && /^\s*\{\s*"name": "gen-stack",/.test(readFileSync(file, "utf8"));
}
