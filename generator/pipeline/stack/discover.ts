import { existsSync, readdirSync, statSync } from "node:fs";
import { join, posix } from "node:path";
import { unescape as decode } from "node:querystring";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";

export const STACKS = "stacks";

const API_VERSION = /^["']?(openapi|swagger)["']?: +["']?\d/m;
const FILE_REFERENCE = /\$ref["']?:\s*["']?([^"'#\n]{1,500}?\.ya?ml)\b/gi;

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

/** The OpenAPI documents stored under `stacks/`, and the files that they refer to. None is a stack. */
export function apiDocumentsAmong(texts: Map<string, string>): Set<string> {
  const candidates = new Map([...texts].filter(([, text]) => !/^links:/m.test(text)));
  const found = new Set(
    [...candidates].flatMap(([file, text]) => (API_VERSION.test(text) ? file : [])),
  );
  // A Set's iterator also visits the files that are added on the way.
  for (const file of found) {
    for (const [, path = ""] of candidates.get(file)?.matchAll(FILE_REFERENCE) ?? []) {
      const other = posix.join(posix.dirname(file), decode(path));
      if (candidates.has(other)) found.add(other);
    }
  }
  return found;
}
