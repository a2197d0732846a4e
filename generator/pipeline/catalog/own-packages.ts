import { existsSync, readFileSync, realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, relative } from "node:path";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { sha256 } from "../../foundation/hash.ts";
import {
  closureOf,
  locate,
  type PackageEntry,
  type PackageTree,
  packageNameOf,
} from "../../foundation/lockfile.ts";
import { sortedSet } from "../../foundation/sorting.ts";
import { digestOf, filesIn } from "./digest.ts";
import { isOwnDependency } from "./locked.ts";

const IMPORT = /\b(?:from|import|require)\s*\(?\s*["'`]([@\w][^"'`\s]*)["'`]/g;
const OTHER_LOCKFILES = ["pnpm-lock.yaml", "yarn.lock", "bun.lock"];

/**
 * The repository's packages that an own service imports, each as its version and a hash of all that it
 * brings with it. A lockfile is preferred, because it gives the same answer where nothing is installed.
 */
export function packagesOf(root: string, service: string): Record<string, string> | undefined {
  const folder = join(root, service);
  const above = foldersAbove(folder, root);
  const entries = importedBy(folder).flatMap((name) => {
    const declared = above.some((each) => declares(each, name));
    // An undeclared copy of one of gen-stack's packages is there by the chance of hoisting.
    if (!declared && isOwnDependency(name)) return [];
    const identity =
      fromNpmLock(above, folder, name) ??
      (declared ? fromOtherLock(above) : undefined) ??
      fromDisk(above, folder, name);
    return identity === undefined ? [] : [[name, identity]];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function importedBy(folder: string): string[] {
  const sources = filesIn(folder).filter((name) => /\.[cm]?[jt]sx?$/.test(name));
  const specifiers = sources.flatMap((name) =>
    [...readFileSync(join(folder, name), "utf8").matchAll(IMPORT)].map(
      ([, specifier = ""]) => specifier,
    ),
  );
  const names = specifiers.filter((each) => !isBuiltin(each)).map(packageNameOf);
  return sortedSet(names).filter((name) => name !== "gen-stack");
}

/** Up to the top of the git repository, or to the root if there is none. Anything higher is one machine's. */
function foldersAbove(folder: string, root: string): string[] {
  const all = [folder];
  for (let at = folder; !existsSync(join(at, ".git")); at = dirname(at)) {
    if (dirname(at) === at) return all.slice(0, all.indexOf(root) + 1);
    all.push(dirname(at));
  }
  return all;
}

function declares(folder: string, name: string): boolean {
  const { dependencies, devDependencies, optionalDependencies } =
    readJson<PackageEntry>(folder, "package.json") ?? {};
  return Object.hasOwn({ ...dependencies, ...devDependencies, ...optionalDependencies }, name);
}

function fromNpmLock(above: string[], folder: string, name: string): string | undefined {
  for (const top of above) {
    const packages = readJson<{ packages?: Record<string, PackageEntry> }>(
      top,
      "package-lock.json",
    )?.packages;
    const identity = packages && identify((path) => packages[path], top, folder, name);
    if (identity) return identity;
  }
  return undefined;
}

/** These formats are not parsed, so any change to the file counts. */
function fromOtherLock(above: string[]): string | undefined {
  const file = above
    .flatMap((top) => OTHER_LOCKFILES.map((name) => join(top, name)))
    .find(existsSync);
  return file && `locked ${sha256(readFileSync(file, "utf8").replaceAll("\r\n", "\n"))}`;
}

function fromDisk(above: string[], folder: string, name: string): string | undefined {
  const top = above.at(-1) ?? folder;
  const tree: PackageTree = (path) => {
    if (!existsSync(join(top, path))) return undefined;
    const real = relative(realpathSync(top), realpathSync(join(top, path))).replaceAll("\\", "/");
    if (real !== path) return { link: true, resolved: real };
    const {
      integrity: _integrity,
      resolved: _resolved,
      ...manifest
    } = readJson<PackageEntry>(join(top, path), "package.json") ?? {};
    return manifest;
  };
  return identify(tree, top, folder, name);
}

function identify(
  tree: PackageTree,
  top: string,
  folder: string,
  name: string,
): string | undefined {
  const start = locate(tree, relative(top, folder).replaceAll("\\", "/"), name);
  if (start === undefined) return undefined;
  const parts = [...closureOf(tree, start)].map(([path, { version, integrity, resolved }]) => {
    // A workspace is in the repository itself, and a lockfile holds no hash of it.
    const content =
      integrity ?? resolved ?? (existsSync(join(top, path)) ? digestOf(join(top, path), true) : "");
    return `${path.split("node_modules/").at(-1)} ${version} ${content}`;
  });
  return `${tree(start)?.version ?? "0"} ${sha256(sortedSet(parts).join("\n"))}`;
}

function readJson<Value>(folder: string, name: string): Value | undefined {
  const path = join(folder, name);
  if (!existsSync(path)) return undefined;
  try {
    return JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, "")) ?? undefined;
  } catch {
    throw failure(`${path} is not valid JSON.`, "Correct it, or restore it from git.");
  }
}
