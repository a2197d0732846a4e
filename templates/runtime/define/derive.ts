import type { Declaration } from "./declaration.ts";
import type { Json } from "./schema.ts";

/** A tool that one component's own data defines, such as an operation in its API document. */
export type DerivedTool = Declaration & {
  /** What the tool does, as data that is reviewed in `access.json` and passed to `createTool`. */
  definition: Json;
};

/** A JSON or YAML file. `name` is its real path from the repository's root. */
export interface ReadFile {
  name: string;
  content: Json;
}

/** Why a reference to a file is not followed. `reason` follows the reference in a sentence. */
export interface Unread {
  reason: string;
  fix: string;
}

/** What a service's `derive.ts` is given at generation time, for one linked component. */
export interface Derivation {
  component: string;
  attributes: Record<string, Json>;
  /**
   * Reads the JSON or YAML file that a `file` attribute names. On failure, reports an error and
   * returns undefined. `ifMissing` is the fix to suggest if the file does not exist.
   */
  readDocument(attribute: string, ifMissing?: string): Json | undefined;
  /** Like `readDocument`, but also gives the file's name, for `followFile`. */
  openFile(attribute: string, ifMissing?: string): ReadFile | undefined;
  /** Reads the file at `path` from the file named `from`, if a reviewer can see it in the repository. */
  followFile(from: string, path: string): ReadFile | Unread;
  /**
   * Turns each name into a unique, stable tool name, `<component>_<name>`, of at most 48 characters
   * from a-z, 0-9 and _.
   */
  toolNames(names: string[]): string[];
  /**
   * Reports an error in the stack file. `path` is relative to the component, such as ["attributes",
   * "spec"].
   */
  error(path: (string | number)[], message: string, fix: string): void;
  warn(path: (string | number)[], message: string, fix: string): void;
}

export type Derive = (derivation: Derivation) => DerivedTool[];
