import { existsSync, readdirSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import type { Metafile } from "esbuild";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { VENDOR_FOLDER } from "../../foundation/vendor-index.ts";
import { lockedPackages } from "../../pipeline/catalog/locked.ts";
import { SERVICES } from "../../pipeline/catalog/types.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import { copyAround } from "./vendored.ts";

const LICENCE_FILE = /^(licen[cs]e|copying|notice)([.-]|$)/i;

/** A package of which some code is in a bundle. */
export interface BundledPackage {
  name: string;
  version: string;
  /** As its `package.json` states it. */
  licence: string | undefined;
  folder: string;
}

export function packagesIn({ outputs }: Metafile, { stack }: Plan): BundledPackage[] {
  const ownServices = join(realpathSync(stack.root), SERVICES) + sep;
  const ours = join(PACKAGE_ROOT, "templates") + sep;
  const files = Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    // A path with a namespace, such as `generated:server.ts`, is no file.
    .filter(([path, { bytesInOutput }]) => bytesInOutput > 0 && !/^\w{2,}:/.test(path))
    .map(([path]) => resolve(PACKAGE_ROOT, path))
    .filter((path) => path.startsWith(ours) || !path.startsWith(ownServices));
  return packagesAround(files);
}

/** The packages that hold these files, each once and in order. */
export function packagesAround(files: string[]): BundledPackage[] {
  const packages = [...new Set(files.map(dirname))].flatMap(
    (folder) => packageAround(folder) ?? [],
  );
  const unique = new Map(packages.map((each) => [`${each.name}@${each.version}`, each]));
  return sortedBy(unique, ([key]) => key).map(([, each]) => each);
}

/** A `package.json` with no name or version only sets the module type of a subfolder. */
function packageAround(folder: string): BundledPackage | undefined {
  const file = join(folder, "package.json");
  const { name, version, license, licenses } = existsSync(file)
    ? JSON.parse(readFileSync(file, "utf8"))
    : ({} as Record<string, never>);
  if (name && isTop(folder)) {
    return {
      name,
      version: version ?? "0",
      licence: license?.type ?? license ?? licenses?.[0]?.type,
      folder,
    };
  }
  return dirname(folder) === folder ? undefined : packageAround(dirname(folder));
}

function isTop(folder: string): boolean {
  const copy = copyAround(folder);
  if (copy) return folder === join(VENDOR_FOLDER, copy);
  return (
    /node_modules[\\/](@[^\\/]+[\\/])?[^\\/@]+$/.test(folder) || !folder.includes("node_modules")
  );
}

export function licenceFilesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => entry.isFile() && LICENCE_FILE.test(entry.name))
    .map(({ name }) => name)
    .sort();
}

export function licenceTexts({ folder }: BundledPackage): string[] {
  return licenceFilesIn(folder).map((name) =>
    readFileSync(join(folder, name), "utf8").replaceAll("\r\n", "\n").trim(),
  );
}

/** The image's tag comes from the lockfile, so a `node_modules` that lags behind it would be tagged wrongly. */
export function requireInstalledVersions({ services }: Plan, bundled: BundledPackage[]): void {
  for (const [name, identity] of services.flatMap(({ type }) =>
    Object.entries(type.service.packages ?? {}),
  )) {
    const [wanted = ""] = identity.split(" ");
    const versions = bundled.filter((each) => each.name === name).map(({ version }) => version);
    if (!/^\d/.test(wanted) || versions.length === 0 || versions.includes(wanted)) continue;
    throw failure(
      `${name} ${versions[0]} is installed, and the lockfile has ${wanted}.`,
      "Run npm ci.",
    );
  }
}

/** gen-stack's packages that are in the bundle at another version than its lockfile has. */
export function unlockedIn({ services }: Plan, bundled: BundledPackage[]): string[] {
  // A repository's own packages may bring other versions of the same ones.
  if (services.some(({ type }) => type.service.packages)) return [];
  const locked = lockedPackages();
  return bundled
    .filter(({ name }) => name !== "gen-stack")
    .map(({ name, version }) => `${name}@${version}`)
    .filter((each) => !locked.includes(each));
}
