import { chmodSync, mkdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Comparison } from "./compare.ts";
import { MANIFEST, ownedBy, printManifest } from "./manifest.ts";

/**
 * Updates one output folder to match the rendered files. The manifest is first written with both
 * the old and the new hash of each file, so that after an interrupted run, the next run does not
 * mistake any file for a hand edit.
 */
export function applyChanges(root: string, comparison: Comparison, scratch: string): void {
  const { folder, files, present, changes } = comparison;
  if (changes.length === 0) return;
  const manifest = join(root, folder, MANIFEST);
  const final = ownedBy(files);
  const during = new Map(present);
  for (const [name, hashes] of final) {
    during.set(name, [...new Set([...(present.get(name) ?? []), ...hashes])]);
  }
  replaceFile(manifest, printManifest(during), scratch);

  for (const { path } of changes) {
    const name = path.slice(folder.length + 1);
    const text = files.get(name);
    if (text !== undefined) replaceFile(join(root, path), text, scratch);
    else if (name !== MANIFEST) removeFile(root, path);
  }
  if (files.size === 0) removeFile(root, `${folder}/${MANIFEST}`);
  else if (printManifest(during) !== printManifest(final)) {
    replaceFile(manifest, printManifest(final), scratch);
  }
}

/** Replaces a file atomically. `scratch` must be on the same file system. */
export function replaceFile(
  path: string,
  content: string | Uint8Array,
  scratch: string,
  mode?: number,
): void {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(scratch, { force: true });
  try {
    writeFileSync(scratch, content, { flag: "wx", mode });
    // The umask may have taken some of the mode away.
    if (mode !== undefined) chmodSync(scratch, mode);
    renameSync(scratch, path);
  } catch (error) {
    rmSync(scratch, { force: true });
    throw error;
  }
}

function removeFile(root: string, path: string): void {
  rmSync(join(root, path), { force: true });
  try {
    for (let folder = dirname(path); folder.includes("/"); folder = dirname(folder)) {
      rmdirSync(join(root, folder));
    }
  } catch {
    // The folder holds other files, so it stays.
  }
}
