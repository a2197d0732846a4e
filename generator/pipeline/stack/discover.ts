import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";

export const STACKS = "stacks";

/** The stack files under `stacks/`, relative to the root. Hidden files and folders are skipped. */
export function findStackFiles(root: string, folder = STACKS): string[] {
  if (!existsSync(join(root, folder))) return [];
  if (!statSync(join(root, folder)).isDirectory()) {
    throw failure("This is not a folder.", "Make it a folder of stack files.", folder);
  }
  return readdirSync(join(root, folder), { withFileTypes: true })
    .filter((entry) => !entry.name.startsWith("."))
    .flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) return findStackFiles(root, path);
      if (/\.ya?ml$/i.test(entry.name)) return [path];
      // A symlinked folder is an error, because skipping it would make its stacks look removed.
      if (
        entry.isSymbolicLink() &&
        statSync(join(root, path), { throwIfNoEntry: false })?.isDirectory()
      ) {
        throw failure("This is a symlink to a folder.", "Move the stacks into stacks/.", path);
      }
      return [];
    })
    .sort();
}

/** Detects an OpenAPI document, which may be stored under `stacks/` but is not a stack file. */
export function isApiDocument(text: string): boolean {
  return /^["']?(openapi|swagger)["']?: +["']?\d/m.test(text) && !/^links:/m.test(text);
}
