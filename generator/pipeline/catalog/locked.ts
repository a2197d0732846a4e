import { readFileSync } from "node:fs";
import { join } from "node:path";
import { closureOf, type PackageEntry } from "../../foundation/lockfile.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { readVendorIndex } from "../../foundation/vendor-index.ts";

/** npm never packs `package-lock.json`, so the build copies it here. */
const LOCKFILE = join(PACKAGE_ROOT, "dist/lock.json");

function readLock(): Record<string, PackageEntry> {
  return JSON.parse(readFileSync(LOCKFILE, "utf8")).packages;
}

/** Every package that gen-stack needs to run, as `name@version`, whether installed or vendored. */
export function lockedPackages(): string[] {
  const packages = readLock();
  const all = [...closureOf((folder) => packages[folder], "")].slice(1);
  const names = all.map(
    ([folder, { version }]) => `${folder.split("node_modules/").at(-1)}@${version}`,
  );
  return [...new Set([...names, ...Object.keys(readVendorIndex().packages)])].sort();
}

export function isOwnDependency(name: string): boolean {
  return lockedPackages().some((each) => each.startsWith(`${name}@`));
}
