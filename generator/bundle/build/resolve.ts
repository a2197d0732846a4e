import { existsSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join, posix } from "node:path";
import type { Loader, Plugin } from "esbuild";
import { deflateSync } from "fflate";
import { packageNameOf } from "../../foundation/lockfile.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { ServiceTemplate } from "../../pipeline/catalog/types.ts";
import type { Files } from "../../pipeline/render/files.ts";

const RENDERED = "generated";
const LOADERS: Record<string, Loader> = { ".ts": "ts", ".json": "json", ".md": "text" };

/** Reads the server from the rendered map, so a stray file in its folder can never be bundled. */
export function renderedFiles(files: Files): Plugin {
  return {
    name: "rendered-files",
    setup(build) {
      build.onResolve({ filter: /^\./ }, ({ kind, namespace, importer, path }) => {
        if (kind !== "entry-point" && namespace !== RENDERED) return undefined;
        return { namespace: RENDERED, path: posix.join(posix.dirname(importer), path) };
      });
      build.onLoad({ filter: /./, namespace: RENDERED }, ({ path }) => ({
        contents: files.get(path),
        loader: LOADERS[posix.extname(path)],
        // Resolve from gen-stack's folder: the user's repository has no node_modules, and npx
        // hoists ours.
        resolveDir: PACKAGE_ROOT,
      }));
    },
  };
}

export const templates: Plugin = {
  name: "templates",
  setup(build) {
    build.onResolve({ filter: /^gen-stack\/runtime$/ }, () => ({
      path: join(PACKAGE_ROOT, "templates/runtime/index.ts"),
    }));
    build.onResolve({ filter: /^gen-stack\/(services|extensions)\// }, ({ path }) => ({
      path: join(PACKAGE_ROOT, path.replace("gen-stack", "templates")),
    }));
  },
};

/** Leaves out a driver's optional extras, so that what happens to be installed changes nothing. */
export const declaredDependenciesOnly: Plugin = {
  name: "declared-dependencies-only",
  setup(build) {
    build.onResolve({ filter: /^[@\w]/, namespace: "file" }, ({ path, importer, kind }) => {
      const ours = importer.startsWith(join(PACKAGE_ROOT, "templates"));
      if (ours || kind === "import-statement" || isBuiltin(path)) return undefined;
      const name = packageNameOf(path);
      return dependenciesOf(dirname(importer)).has(name) ? undefined : { path, external: true };
    });
  },
};

const dependencies = new Map<string, Set<string>>();

function dependenciesOf(folder: string): Set<string> {
  const known = dependencies.get(folder);
  if (known) return known;
  const file = join(folder, "package.json");
  const manifest = existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : {};
  const peers = Object.keys(manifest.peerDependencies ?? {}).filter(
    (name) => !manifest.peerDependenciesMeta?.[name]?.optional,
  );
  const names =
    manifest.name || dirname(folder) === folder
      ? new Set<string>([manifest.name, ...Object.keys(manifest.dependencies ?? {}), ...peers])
      : dependenciesOf(dirname(folder));
  dependencies.set(folder, names);
  return names;
}

/** Applies the edits that service manifests ask for in their drivers. */
export function driverEdits(edits: ServiceTemplate["bundle"]): Plugin {
  return {
    name: "driver-edits",
    setup(build) {
      for (const { file, remove } of edits) {
        const filter = new RegExp(`${file.replace(/[^\w/-]/g, ".").replaceAll("/", "[\\\\/]")}$`);
        build.onLoad({ filter, namespace: "file" }, ({ path }) => {
          const text = readFileSync(path, "utf8");
          if (!text.includes(remove)) throw new Error(`${file} no longer holds the text to remove`);
          return { contents: text.replace(remove, "\n") };
        });
      }
    },
  };
}

/**
 * Loads Node's built-in modules on demand, since a hoisted `import` loads them even for unused
 * code.
 */
export const builtinsOnDemand: Plugin = {
  name: "builtins-on-demand",
  setup(build) {
    build.onResolve({ filter: /^(node:)?[\w/]+$/ }, ({ path, kind }) =>
      kind === "import-statement" && isBuiltin(path)
        ? { path, namespace: "builtin", sideEffects: false }
        : undefined,
    );
    build.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = require(${JSON.stringify(path)});`,
    }));
  },
};

/**
 * Compresses WASM files, since Node scans the whole bundle at startup and a parser's WASM would be
 * most of it.
 */
export const packedWasm: Plugin = {
  name: "packed-wasm",
  setup(build) {
    build.onLoad({ filter: /\.wasm$/ }, ({ path }) => {
      const bytes = `Buffer.from("${deflated(path)}", "base64")`;
      return { contents: `export default require("node:zlib").inflateRawSync(${bytes});` };
    });
  },
};

const deflatedFiles = new Map<string, string>();

/** Node's own compressors give other bytes from one release to the next. Every Postgres stack needs the same file. */
function deflated(path: string): string {
  const base64 =
    deflatedFiles.get(path) ?? Buffer.from(deflateSync(readFileSync(path))).toString("base64");
  deflatedFiles.set(path, base64);
  return base64;
}
