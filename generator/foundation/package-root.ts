import { createRequire } from "node:module";
import { dirname } from "node:path";

/** Where gen-stack itself is installed, which is seldom the user's repository. */
export const PACKAGE_ROOT = dirname(
  createRequire(import.meta.url).resolve("gen-stack/package.json"),
);
