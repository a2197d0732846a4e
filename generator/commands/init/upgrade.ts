import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Review } from "../../access/diff/project.ts";
import { compareStacks } from "../../access/diff/stacks.ts";
import { ACCESS_FILE } from "../../access/model.ts";
import { type Diagnostic, failure, warning } from "../../foundation/diagnostics/diagnostic.ts";
import { loadProject } from "../../pipeline/project.ts";
import { outputFolders } from "../../pipeline/write/compare.ts";
import { look } from "../../pipeline/write/disk.ts";
import { GENERATED, hashOf } from "../../pipeline/write/manifest.ts";
import { generate } from "../generate/generate.ts";
import { checkIgnoreRules } from "./ignored.ts";
import {
  BRANCHES_LINE,
  fingerprint,
  isUnedited,
  managedFiles,
  PIN_LINE,
  readRecord,
  writeInto,
  writeRecord,
} from "./managed.ts";
import { hasStrandedFiles, warnOfSharedNames, warnOfStrandedFiles } from "./neighbours.ts";
import { installedFrom, packSelf } from "./pinned-source.ts";
import { fromRoot, type Site, siteOf } from "./site.ts";

interface Outcome {
  path: string;
  /** A file is `kept` if the user has edited it. */
  status: "created" | "updated" | "unchanged" | "kept" | "deleted";
}

export interface UpgradeReport extends Review {
  ok: true;
  files: Outcome[];
  diagnostics: Diagnostic[];
}

/** Moves a repository to the gen-stack that is running. If a stack has errors, nothing is written. */
export async function upgrade(options: { root?: string }): Promise<UpgradeReport> {
  const { root, catalog } = await loadProject(options, true);
  const site = siteOf(root);
  const action = look(site.top, site.action);
  const isPinned = action.kind === "file" && PIN_LINE.test(action.text);
  if (!isPinned && !hasStrandedFiles(site)) {
    throw failure(
      "There is no pin of gen-stack here to move.",
      "Run gen-stack init. Without its workflows, gen-stack generate is the whole upgrade.",
      fromRoot(site, site.action),
    );
  }
  const record = readRecord(site);
  const commit = installedFrom();
  const tarball = commit ? undefined : packSelf();
  const before = accessOnDisk(root);
  const { steps, diagnostics } = await generate({ root });

  const files = moveTarball(site, tarball);
  for (const [path, text] of managedFiles(site, catalog, commit)) {
    const status = refresh(site.top, path, text, record);
    if (status !== "kept") record[path] = fingerprint(text);
    files.push({ path, status });
  }
  writeRecord(site, record);
  const kept = files
    .filter(({ status }) => status === "kept")
    .map(({ path }) =>
      warning(
        "This file was edited, so it was not refreshed.",
        "To get the new one, delete it, run gen-stack upgrade again, and redo your edit.",
        fromRoot(site, path),
      ),
    );
  const ignored = checkIgnoreRules(
    site,
    files.flatMap(({ path, status }) => (status === "deleted" ? [] : path)),
  );
  const comparison = compareStacks(before, accessOnDisk(root), catalog);
  return {
    ok: true,
    files: files.map(({ path, status }) => ({ path: fromRoot(site, path), status })),
    ...comparison,
    steps,
    diagnostics: [
      ...diagnostics,
      ...kept,
      ...ignored,
      ...warnOfSharedNames(site),
      ...warnOfStrandedFiles(site),
    ],
  };
}

function refresh(
  root: string,
  path: string,
  wanted: string,
  record: Record<string, string>,
): Outcome["status"] {
  const entry = look(root, path);
  if (entry.kind === "blocked") return "kept";
  if (entry.kind === "absent") {
    writeInto(root, path, wanted);
    return "created";
  }
  const isCurrent = fingerprint(entry.text) === fingerprint(wanted);
  const edited = !isCurrent && !isUnedited(record, path, entry.text);
  // The pin moves even in an edited file, and the user's branches stay in a refreshed one.
  const text = edited
    ? carry(PIN_LINE, wanted, entry.text)
    : carry(BRANCHES_LINE, entry.text, wanted);
  const same = hashOf(text) === hashOf(entry.text);
  if (!same) writeInto(root, path, text);
  // An edited file misses nothing if this version's is the one that the edit started from.
  if (edited && record[path] !== fingerprint(wanted)) return "kept";
  return same ? "unchanged" : "updated";
}

/** `into`, with the value that a line has in `from`. */
function carry(line: RegExp, from: string, into: string): string {
  const [found, lead = ""] = line.exec(from) ?? [];
  return found === undefined
    ? into
    : into.replace(line, (_whole, own: string) => own + found.slice(lead.length));
}

function moveTarball(site: Site, tarball: Buffer | undefined): Outcome[] {
  const { top: root, tarball: path } = site;
  const existed = look(root, path).kind === "file";
  if (!tarball) {
    if (existed) rmSync(join(root, path));
    return existed ? [{ path, status: "deleted" }] : [];
  }
  if (existed && tarball.equals(readFileSync(join(root, path))))
    return [{ path, status: "unchanged" }];
  writeInto(root, path, tarball);
  return [{ path, status: existed ? "updated" : "created" }];
}

function accessOnDisk(root: string): Map<string, string> {
  const entries = outputFolders(root).flatMap((stack): [string, string][] => {
    const entry = look(root, `${GENERATED}/${stack}/${ACCESS_FILE}`);
    return entry.kind === "file" ? [[stack, entry.text]] : [];
  });
  return new Map(entries);
}
