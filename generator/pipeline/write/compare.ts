import { lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { type Diagnostic, problem } from "../../foundation/diagnostics/diagnostic.ts";
import type { Files } from "../render/files.ts";
import { look } from "./disk.ts";
import {
  GENERATED,
  hashOf,
  MANIFEST,
  type Owned,
  ownedBy,
  parseManifest,
  printManifest,
  salvageManifest,
} from "./manifest.ts";

export interface Change {
  /** Relative to the root. */
  path: string;
  kind: "missing" | "changed" | "stale";
}

/** How one stack's folder differs from what was rendered for it. */
export interface Comparison {
  folder: string;
  files: Files;
  /** The files that the manifest lists, with their current hashes. */
  present: Owned;
  changes: Change[];
  /** Hand edits that writing would overwrite. They stop the run unless it is forced. */
  edits: Diagnostic[];
  /** Paths that the generator does not own and will not replace, even if forced. */
  obstacles: Diagnostic[];
}

/**
 * Compares the rendered files with those on disk. With `complete`, the output of stacks that no
 * longer exist is reported as stale.
 */
export function compareOutput(
  root: string,
  rendered: Map<string, Files>,
  complete: boolean,
): Comparison[] {
  const removed = complete ? outputFolders(root).filter((name) => !rendered.has(name)) : [];
  return [
    // Removals come first: on a case-insensitive disk, a stack renamed only in case keeps its
    // folder.
    ...removed.map((name) => compareFolder(root, name, new Map())),
    ...[...rendered].map(([name, files]) => compareFolder(root, name, files)),
  ];
}

export function outputFolders(root: string): string[] {
  const folder = join(root, GENERATED);
  if (!lstatSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder)
    .filter((name) => look(root, `${GENERATED}/${name}/${MANIFEST}`).kind === "file")
    .sort();
}

function compareFolder(root: string, stack: string, files: Files): Comparison {
  const folder = `${GENERATED}/${stack}`;
  const result: Comparison = {
    folder,
    files,
    present: new Map(),
    changes: [],
    edits: [],
    obstacles: [],
  };
  const owned = readOwned(root, result);
  const wanted = new Map(files);
  if (files.size > 0) wanted.set(MANIFEST, printManifest(ownedBy(files)));

  for (const name of new Set([...wanted.keys(), ...owned.keys(), MANIFEST])) {
    const path = `${folder}/${name}`;
    const text = wanted.get(name);
    const entry = look(root, path);
    if (entry.kind !== "file") {
      if (text !== undefined) result.changes.push({ path, kind: "missing" });
      if (text !== undefined && entry.kind === "blocked") addObstacle(result, entry.at);
      continue;
    }
    const hash = hashOf(entry.text);
    const hashes = owned.get(name);
    if (hashes) result.present.set(name, [hash]);
    if (text !== undefined && hash === hashOf(text)) continue;

    result.changes.push({ path, kind: text === undefined ? "stale" : "changed" });
    if (name === MANIFEST || hashes?.includes(hash)) continue;
    if (!hashes) addObstacle(result, path);
    else result.edits.push(problem("This generated file was edited by hand.", KEEP_OR_FORCE, path));
  }
  return result;
}

const KEEP_OR_FORCE = "Move the change into the stack file, or pass --force to discard it.";

function readOwned(root: string, result: Comparison): Owned {
  const path = `${result.folder}/${MANIFEST}`;
  const entry = look(root, path);
  if (entry.kind !== "file") return new Map();
  const owned = parseManifest(entry.text, path);
  if (owned) return owned;
  const fix = "Restore it from git, or pass --force to write it again.";
  result.edits.push(problem("This manifest is damaged, perhaps by a merge.", fix, path));
  // A damaged manifest still shows that the folder is the generator's.
  return new Map([...ownedBy(result.files), ...salvageManifest(entry.text)]);
}

function addObstacle({ obstacles }: Comparison, path: string): void {
  if (obstacles.some(({ file }) => file === path)) return;
  const message =
    "gen-stack needs this path, but it is a symlink or something that gen-stack did not write.";
  obstacles.push(problem(message, "Move it away. gen-stack only replaces its own files.", path));
}
