import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { sortedBy } from "../../foundation/sorting.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import { printJson } from "../../foundation/text/literal.ts";
import type { Catalog } from "../../pipeline/catalog/catalog.ts";
import { editorSchema, SCHEMA_FILE } from "../../pipeline/stack/editor-schema.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";
import { look } from "../../pipeline/write/disk.ts";
import { hashOf } from "../../pipeline/write/manifest.ts";
import { fromRoot, fromTop, type Site } from "./site.ts";
import { workflowFor } from "./subfolder.ts";

export const PIN_LINE = /^( *SOURCE: ).*$/m;
/** The manual tells users to put their default branch here, so doing that is no edit. */
export const BRANCHES_LINE = /^( *branches: ).*$/m;

const WORKFLOWS = ["pr", "publish", "deployed", "grant"];

/** The fingerprints of the files that the first release wrote, which kept no record. */
const FIRST_RELEASE = [
  "ebe0e9d545d3ab4f055d0467ceb756ebae8ac906fee35746a58c978fda2a73df", // gen-stack-deployed.yml
  "5e9974df42f5fd0c52dd27977c3cdb09c0a14991300d728d02280a9aafdae3a2", // gen-stack-pr.yml
  "3dafe7a989ee7feb033357312f60bdbb21af9837756534dc514f1432e933c0d7", // gen-stack-publish.yml
  "e27ef62febb2a1ee2a1bde1157fdb13de280d6966192244a7777d8e152f3942f", // action.yml
  "2acc86c70f0be023151714c5c8f913aa1a611ae1bc32e1e75352c834d1e5f4cb", // stack.schema.json
];

export function readTemplate(name: string): string {
  return readFileSync(join(PACKAGE_ROOT, "templates/text/init", name), "utf8");
}

/**
 * The files that belong to a version of gen-stack, by their path from the git root. `source` is
 * what the workflows install.
 */
export function managedFiles(
  site: Site,
  catalog: Catalog,
  source = "./gen-stack.tgz",
): Map<string, string> {
  return new Map([
    [fromTop(site, SCHEMA_FILE), printJson(editorSchema(catalog))],
    ...WORKFLOWS.map((job): [string, string] => [
      `.github/workflows/${site.name}-${job}.yml`,
      workflowFor(site, readTemplate(`gen-stack-${job}.yml`)),
    ]),
    [site.action, renderFile("text/init/action.yml.hbs", { source, folder: site.folder })],
  ]);
}

export function fingerprint(text: string): string {
  return hashOf(text.replace(PIN_LINE, "$1").replace(BRANCHES_LINE, "$1"));
}

export function isUnedited(record: Record<string, string>, path: string, text: string): boolean {
  return [record[path], ...FIRST_RELEASE].includes(fingerprint(text));
}

/** A damaged record reads as empty, so its files count as edited and nothing is overwritten. */
export function readRecord(site: Site): Record<string, string> {
  const { version, root = site.folder, files } = parseRecord(site.top, site.record);
  const file = fromRoot(site, site.record);
  if (!isRecord(files)) return {};
  if (Number(version) > 1)
    throw failure("A newer gen-stack wrote this file.", "Use that version, or a later one.", file);
  if (root !== site.folder) {
    throw failure(
      `The workflows of ${site.folder} would have the same names as those of ${root}.`,
      `Rename one of the folders. If ${root} is gone, delete its files under .github.`,
      file,
    );
  }
  return Object.fromEntries(Object.entries(files).map(([path, hash]) => [path, String(hash)]));
}

/** The folder of the stack root that a record belongs to. */
export function recordedFolder(top: string, path: string): string {
  return String(parseRecord(top, path).root ?? "");
}

function parseRecord(top: string, path: string): Record<string, unknown> {
  const entry = look(top, path);
  try {
    const record: unknown = entry.kind === "file" && JSON.parse(entry.text.replace(/^\uFEFF/, ""));
    return isRecord(record) ? record : {};
  } catch {
    return {};
  }
}

export function writeRecord({ top, folder, record }: Site, files: Record<string, string>): void {
  const sorted = Object.fromEntries(sortedBy(Object.entries(files), ([path]) => path));
  writeInto(top, record, printJson({ version: 1, ...(folder && { root: folder }), files: sorted }));
}

export function writeInto(root: string, path: string, content: string | Uint8Array): void {
  const entry = look(root, path);
  if (entry.kind === "blocked") {
    throw failure(
      "gen-stack needs this path, but it is a symlink or of another kind.",
      "Move it away.",
      entry.at,
    );
  }
  replaceFile(join(root, path), content, join(root, `${path}.${process.pid}`));
}
