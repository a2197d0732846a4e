import { readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import type { Plugin } from "esbuild";
import { packageNameOf } from "../../foundation/lockfile.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { portablePath } from "../../foundation/repository-place.ts";
import {
  readVendorIndex,
  VENDOR_FOLDER,
  type VendoredImports,
  type VendorIndex,
} from "../../foundation/vendor-index.ts";

/** Marks this plugin's own look-ups, which esbuild would otherwise hand back to it. */
const IN_COPY = Symbol("in a vendored copy");

/**
 * Takes a vendored package from `dist/vendor`, even where the whole package is installed too, so that
 * a clone and an install bundle the same bytes.
 */
export const vendoredPackages: Plugin = {
  name: "vendored-packages",
  setup(build) {
    const index = readVendorIndex();
    build.onResolve({ filter: /^[@\w]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      const name = packageNameOf(path);
      const imports = pluginData === IN_COPY ? {} : importsFrom(resolveDir, index);
      const copy = Object.hasOwn(imports, name) ? imports[name] : undefined;
      if (!copy) return undefined;

      const folder = join(VENDOR_FOLDER, copy);
      // A package with `exports` can import itself by name. Any other is reached by its path.
      const specifier = hasExports(folder) ? path : `./${path.slice(name.length + 1)}`;
      const options = { resolveDir: folder, pluginData: IN_COPY };
      const found = await build.resolve(specifier, { ...options, kind });
      if (found.errors.length === 0) return found;
      // Of a package with two builds, the copy may hold only the ES modules.
      const asModule = await build.resolve(specifier, { ...options, kind: "import-statement" });
      if (asModule.errors.length === 0) return asModule;
      const text = `gen-stack's copy of ${name} does not have ${path}. Add ${name} with npm install`;
      return { errors: [{ text }] };
    });
  },
};

/** The `name@version` of the vendored copy that a folder is in, if it is in one. */
export function copyAround(folder: string): string | undefined {
  if (!folder.startsWith(VENDOR_FOLDER + sep)) return undefined;
  return packageNameOf(portablePath(VENDOR_FOLDER, folder));
}

/** Installed packages, whether gen-stack's or the repository's, find theirs in `node_modules`. */
function importsFrom(folder: string, { top, packages }: VendorIndex): VendoredImports {
  const copy = copyAround(folder);
  if (copy) return packages[copy] ?? {};
  const [first = ""] = relative(PACKAGE_ROOT, folder).split(sep);
  return ["", "templates", "generator"].includes(first) ? top : {};
}

function hasExports(folder: string): boolean {
  return "exports" in JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}
