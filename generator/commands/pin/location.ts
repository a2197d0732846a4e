import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { isRelativePath, RepositoryFiles } from "../../pipeline/stack/repository-files.ts";
import { GENERATED } from "../../pipeline/write/manifest.ts";

/** Where a pin file goes, from the root. The stack chooses it, so it must stay in the repository. */
export function pinLocation(root: string, stackFile: string, file: unknown): string {
  const fix = "Name a .json file in the repository, by its path from the stack file's folder.";
  if (typeof file !== "string") throw failure("The stack names no pin file.", fix, stackFile);
  const path = followLinks(join(root, dirname(stackFile), file));
  const parts = relative(realpathSync(root), path).split(sep);
  const outside = new RepositoryFiles(root).isOutside(parts.join(sep)) || parts[0] === GENERATED;
  if (!isRelativePath(file) || outside || !path.endsWith(".json")) {
    throw failure(`A pin cannot be written to ${file}.`, fix, stackFile);
  }
  return parts.join("/");
}

/** The real path of something that may not exist yet. */
function followLinks(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(followLinks(dirname(path)), basename(path));
}
