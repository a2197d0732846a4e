import { realpathSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join, relative, sep } from "node:path";
import type { Plugin } from "esbuild";
import { packageNameOf } from "../../foundation/lockfile.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { isOwnDependency } from "../../pipeline/catalog/locked.ts";
import { SERVICES } from "../../pipeline/catalog/types.ts";
import type { Plan } from "../../pipeline/plan/types.ts";

/**
 * Bundles a repository's own services. Their code must stay in their folder, since only that is
 * hashed into `access.json`. A package comes from the repository only if it is listed there too.
 */
export function ownTemplates({ stack, services }: Plan): Plugin {
  const own = services.filter(({ type }) => type.service.origin === "own");
  const folders = new Map(
    own.map(({ type: { service } }) => [
      service.folder,
      realpathSync(join(stack.root, SERVICES, service.folder)),
    ]),
  );
  const holds = (folder: string, path: string): boolean =>
    relative(folder, path)
      .split(sep)
      .every((part) => !part.startsWith("."));
  return {
    name: "own-templates",
    setup(build) {
      if (folders.size === 0) return;
      build.onResolve(
        { filter: /./ },
        async ({ path, importer, namespace, kind, resolveDir, pluginData }) => {
          if (pluginData) return undefined;
          const [, name = "", file] = /^gen-stack\/services\/([^/]+)\/(.+)/.exec(path) ?? [];
          const owner = own.find(({ type }) => importer === `tools/${type.name}.ts`)?.type.service
            .folder;
          const folder =
            namespace === "file"
              ? [...folders.values()].find((each) => holds(each, importer))
              : folders.get(owner ?? "");
          if (!folder || path === "gen-stack/runtime") return undefined;

          const resolve = (specifier: string, from: string) =>
            build.resolve(specifier, { kind, resolveDir: from, pluginData: true });
          const sibling = namespace !== "file" && name === owner;
          if (!sibling && /^[@\w]/.test(path) && !path.startsWith("gen-stack")) {
            const name = packageNameOf(path);
            const service = own.find(({ type }) => folders.get(type.service.folder) === folder)
              ?.type.service;
            if (service?.packages?.[name] !== undefined) {
              const found = await resolve(path, folder);
              return found.errors.length === 0
                ? found
                : { errors: [{ text: `${name} is not installed. Run npm ci` }] };
            }
            if (isBuiltin(path) || isOwnDependency(name)) return resolve(path, PACKAGE_ROOT);
            return {
              errors: [
                { text: `${name} is no package of this repository. Add it with npm install` },
              ],
            };
          }
          const found = await (sibling ? resolve(`./${file}`, folder) : resolve(path, resolveDir));
          if (found.errors.length > 0 || holds(folder, found.path)) return found;
          return { errors: [{ text: `${path} is outside the service's folder, or hidden` }] };
        },
      );
    },
  };
}
