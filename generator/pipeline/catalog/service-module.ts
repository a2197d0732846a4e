import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { ServiceTemplate } from "./types.ts";

/**
 * Loads a module of a curated service that runs inside the generator. Each module is built
 * separately, so that a command loads only the services that it uses. A repository's own services
 * have no such modules.
 */
export function loadServiceModule<Module>(
  { folder }: ServiceTemplate,
  file: "derive" | "operators" | "rights",
): Module {
  return createRequire(import.meta.url)(join(PACKAGE_ROOT, "dist", file, `${folder}.cjs`));
}
