import type { Declaration } from "./declaration.ts";
import type { Json } from "./schema.ts";

/** A tool that one component's own data defines, such as an operation in its API document. */
export type DerivedTool = Declaration & {
  /** What the tool does, as data. It is reviewed in `access.json` and handed to `createTool`. */
  definition: Json;
};

/** What a service's `derive.ts` is given at generation time, for one linked component. */
export interface Derivation {
  component: string;
  attributes: Record<string, Json>;
  /**
   * The JSON or YAML file that a `file` attribute names. Undefined once a fault is reported.
   * `ifMissing` says how to get the file.
   */
  readDocument(attribute: string, ifMissing?: string): Json | undefined;
  /** `<component>_<name>` for each, unique, stable and of at most 48 characters from a-z, 0-9 and _. */
  toolNames(names: string[]): string[];
  /** `path` leads from the component to the place in the stack file, such as ["attributes", "spec"]. */
  error(path: (string | number)[], message: string, fix: string): void;
  warn(path: (string | number)[], message: string, fix: string): void;
}

export type Derive = (derivation: Derivation) => DerivedTool[];
