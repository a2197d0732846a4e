import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { sha256 } from "../../foundation/hash.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { readBuiltins } from "./builtins.ts";
import { INDEX_FILE } from "./catalog.ts";
import { digestOf } from "./digest.ts";
import { lockedPackages } from "./locked.ts";
import { readServiceFolder } from "./service-folder.ts";
import { type CatalogIndex, type ComponentType, DEFAULT_HOST, SERVICES } from "./types.ts";

const BUNDLED = [
  "templates/runtime",
  "templates/extensions",
  "templates/schemas",
  "templates/rights",
  "templates/sql",
  "templates/urls",
  "generator/bundle/build",
];

interface CatalogFile {
  links: CatalogIndex["links"];
  types: Record<
    string,
    Pick<ComponentType, "title" | "category" | "port"> & Partial<ComponentType>
  >;
}

/** Indexes the curated templates once, so that generating never has to load the compiler. */
export function writeIndex(): void {
  const data: CatalogFile = parse(
    readFileSync(join(PACKAGE_ROOT, "templates/catalog.yaml"), "utf8"),
  );
  const plain = Object.entries(data.types).map(([name, type]) => ({
    name,
    aliases: [],
    host: DEFAULT_HOST,
    images: [],
    ...type,
  }));
  const services = readdirSync(join(PACKAGE_ROOT, SERVICES)).flatMap((folder) =>
    readServiceFolder(PACKAGE_ROOT, folder, "curated", Object.keys(data.links)),
  );
  const types = sortedBy<ComponentType>([...plain, ...services], (type) => type.name);
  const index: CatalogIndex = {
    runtime: runtimeDigest(),
    links: data.links,
    types,
    builtins: readBuiltins(),
  };
  writeFileSync(INDEX_FILE, JSON.stringify(index));
}

function runtimeDigest(): string {
  const folders = BUNDLED.map((folder) => digestOf(join(PACKAGE_ROOT, folder)));
  return sha256(JSON.stringify([lockedPackages(), folders]));
}
