import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "./package-root.ts";

/**
 * Holds a trimmed copy of each vendored package, in a folder named `name@version`. It is not called
 * `node_modules`, because some package managers leave such a folder out when they pack.
 */
export const VENDOR_FOLDER = join(PACKAGE_ROOT, "dist/vendor");
export const VENDOR_INDEX = "index.json";

/** For each name that may be imported, the `name@version` of its copy. */
export type VendoredImports = Record<string, string>;

export interface VendorIndex {
  /** What gen-stack's own code and a repository's services import. */
  top: VendoredImports;
  /** What each vendored package imports, by its `name@version`. */
  packages: Record<string, VendoredImports>;
}

export function readVendorIndex(): VendorIndex {
  return JSON.parse(readFileSync(join(VENDOR_FOLDER, VENDOR_INDEX), "utf8"));
}
