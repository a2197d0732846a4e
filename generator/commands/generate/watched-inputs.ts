import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { POLICY_FILE } from "../../access/policy/file.ts";
import { SERVICES } from "../../pipeline/catalog/types.ts";
import { inspectProject, type ProjectOptions } from "../../pipeline/project.ts";
import { STACKS } from "../../pipeline/stack/discover.ts";

/** The files and folders that any run reads, from the root. */
export const FIXED_INPUTS = [STACKS, POLICY_FILE, "gen-stack.yml", SERVICES];

/** The bases and documents that the stacks name or refer to, also those that do not exist yet. */
export async function namedDocuments(options: ProjectOptions): Promise<string[]> {
  // Errors are ignored here, because the run itself reports them.
  const project = await inspectProject(options).catch(() => undefined);
  return (
    project?.plans.flatMap(({ stack }) => [...stack.source.files, ...stack.documents.requested]) ??
    []
  );
}

/**
 * A fingerprint that changes when one of the paths changes or, with `deep`, any file under them.
 */
export function stampOf(root: string, paths: string[], deep: boolean): string {
  const stamps = paths.map((path) => {
    try {
      const stats = statSync(join(root, path));
      if (!stats.isDirectory()) return `${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}\n`;
      // Editors keep their swap files under hidden names.
      const entries = deep ? readdirSync(join(root, path), { withFileTypes: true }) : [];
      return entries
        .filter(({ name }) => !name.startsWith("."))
        .map((entry) => stampOf(root, [join(path, entry.name)], entry.isDirectory()))
        .join("");
    } catch {
      return "";
    }
  });
  return stamps.join("");
}
