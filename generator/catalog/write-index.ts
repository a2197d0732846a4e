import { createHash } from "node:crypto";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { PACKAGE_ROOT } from "../package-root.ts";
import { sortedBy } from "../sorting.ts";
import { INDEX_FILE } from "./catalog.ts";
import { readServiceFolder, SERVICES } from "./service-folder.ts";
import { type CatalogIndex, type ComponentType, DEFAULT_HOST } from "./types.ts";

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
    readServiceFolder(PACKAGE_ROOT, folder),
  );
  const types = sortedBy<ComponentType>([...plain, ...services], (type) => type.name);
  const index: CatalogIndex = { fingerprint: fingerprint(), links: data.links, types };
  writeFileSync(INDEX_FILE, JSON.stringify(index));
}

function fingerprint(): string {
  const inside = (folder: string): string[] =>
    readdirSync(join(PACKAGE_ROOT, folder), { recursive: true }).map((name) => `${folder}/${name}`);
  const hash = createHash("sha256");
  for (const name of [
    "package.json",
    ...inside("templates"),
    ...inside("generator/build"),
  ].sort()) {
    const path = join(PACKAGE_ROOT, name);
    if (statSync(path).isFile()) hash.update(name).update(readFileSync(path));
  }
  return hash.digest("hex");
}
