import { join } from "node:path";
import type { Plugin } from "esbuild";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { SERVICES } from "../../pipeline/catalog/types.ts";
import { instancesOf, type Plan } from "../../pipeline/plan/types.ts";

const OPTIONAL_PART = /[\\/]with-(\w+)\.ts$/;

/** Empties a curated service's `with-<attribute>.ts` if none of its linked components has the attribute. */
export function optionalParts(plan: Plan): Plugin {
  return {
    name: "optional-parts",
    setup(build) {
      build.onLoad({ filter: OPTIONAL_PART, namespace: "file" }, ({ path }) => {
        const [, attribute = ""] = OPTIONAL_PART.exec(path) ?? [];
        const components = instancesOf(plan)
          .map(({ component }) => component)
          .filter(({ type: { service } }) => {
            const folder = join(PACKAGE_ROOT, SERVICES, service?.folder ?? "");
            return service?.origin === "curated" && path === join(folder, `with-${attribute}.ts`);
          });
        const isUsed = components.some(({ attributes }) => attribute in attributes);
        // Any name can be imported from a CommonJS module.
        return components.length === 0 || isUsed ? undefined : { contents: "module.exports = {};" };
      });
    },
  };
}
