import { posix } from "node:path";

/** What a `package.json` and an entry of an npm lockfile have in common. */
export interface PackageEntry {
  name?: string;
  version?: string;
  integrity?: string;
  resolved?: string;
  /** The entry stands for the folder in `resolved`, as a workspace does. */
  link?: boolean;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
}

/** Gives the package in a folder, such as `node_modules/a/node_modules/b`, if there is one. */
export type PackageTree = (folder: string) => PackageEntry | undefined;

/** Finds a package as Node does: in the `node_modules` of a folder, or of one above it. */
export function locate(tree: PackageTree, from: string, name: string): string | undefined {
  for (let folder = from; ; folder = posix.dirname(folder)) {
    const path = posix.join(folder, "node_modules", name);
    const entry = tree(path);
    if (entry) return entry.link ? entry.resolved : path;
    if (posix.dirname(folder) === folder) return undefined;
  }
}

/** A package and all that it needs, by folder. */
export function closureOf(tree: PackageTree, start: string): Map<string, PackageEntry> {
  const found = new Map<string, PackageEntry>();
  const pending = new Set([start]);
  for (const folder of pending) {
    const entry = tree(folder) ?? {};
    found.set(folder, entry);
    const peers = Object.keys(entry.peerDependencies ?? {}).filter(
      (name) => !entry.peerDependenciesMeta?.[name]?.optional,
    );
    for (const name of [
      ...Object.keys({ ...entry.dependencies, ...entry.optionalDependencies }),
      ...peers,
    ]) {
      const next = locate(tree, folder, name);
      if (next !== undefined) pending.add(next);
    }
  }
  return found;
}

/** The package that an import names, such as `@scope/a` for `@scope/a/b.js`. */
export function packageNameOf(specifier: string): string {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}
