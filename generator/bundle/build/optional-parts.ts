import { join } from "node:path";
import type { Plugin } from "esbuild";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { SERVICES } from "../../pipeline/catalog/types.ts";
import type { Plan } from "../../pipeline/plan/types.ts";

const OPTIONAL_PART = /^\.\/with-(\w+)\.ts$/;
const LEFT_OUT = "left_out";

/** Empties a curated service's `with-<attribute>.ts` if none of its linked components has the attribute. */
export function optionalParts({ services }: Plan): Plugin {
  return {
    name: "optional-parts",
    setup(build) {
      build.onResolve({ filter: OPTIONAL_PART, namespace: "file" }, ({ path, resolveDir }) => {
        const [, attribute = ""] = OPTIONAL_PART.exec(path) ?? [];
        const instances = services
          .filter(({ type }) => type.service.origin === "curated")
          .filter(({ type }) => resolveDir === join(PACKAGE_ROOT, SERVICES, type.service.folder))
          .flatMap((service) => service.instances);
        const isUsed = instances.some(({ component }) => attribute in component.attributes);
        if (instances.length === 0 || isUsed) return undefined;
        return { path: attribute, namespace: LEFT_OUT };
      });
      // Any name can be imported from a CommonJS module.
      build.onLoad({ filter: /./, namespace: LEFT_OUT }, () => ({
        contents: "module.exports = {};",
      }));
    },
  };
}
