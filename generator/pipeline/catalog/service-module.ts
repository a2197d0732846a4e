import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { ServiceTemplate } from "./types.ts";

/**
 * Loads a file of a curated service that runs inside the generator. Each is built apart, so that a
 * command pays only for the services that it meets. A repository's own services have none.
 */
export function loadServiceModule<Module>(
  { folder }: ServiceTemplate,
  file: "derive" | "operators" | "rights",
): Module {
  return createRequire(import.meta.url)(join(PACKAGE_ROOT, "dist", file, `${folder}.cjs`));
}
