import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { CatalogIndex, ComponentType } from "./types.ts";

export const INDEX_FILE = join(PACKAGE_ROOT, "dist", "catalog.json");

export class Catalog {
  readonly index: CatalogIndex;
  readonly #byName: Map<string, ComponentType>;

  constructor(index: CatalogIndex) {
    this.index = index;
    this.#byName = new Map(
      index.types.flatMap((type) => [type.name, ...type.aliases].map((name) => [name, type])),
    );
  }

  /** By name or alias. */
  find(name: string): ComponentType | undefined {
    return this.#byName.get(name);
  }

  builtin(name: string): ComponentType | undefined {
    return this.index.builtins.find((type) => type.name === name);
  }

  names(): string[] {
    return [...this.#byName.keys()];
  }

  /** The categories that a component of this type may link to. */
  targetsOf({ category }: ComponentType): string[] {
    const targets = this.index.links[category] ?? [];
    return targets.includes("any") ? Object.keys(this.index.links) : targets;
  }
}

let curated: Catalog | undefined;

export function curatedCatalog(): Catalog {
  curated ??= new Catalog(JSON.parse(readFileSync(INDEX_FILE, "utf8")));
  return curated;
}
