import { readFileSync } from "node:fs";
import { join } from "node:path";
import { isRecord } from "../../../templates/runtime/for-generator.ts";
import { PIN_FOLDER } from "../../access/diff/since.ts";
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

export const ACTION = `${PIN_FOLDER}/action.yml`;
export const TARBALL = `${PIN_FOLDER}/gen-stack.tgz`;
/** The hash of each file as `init` or `upgrade` wrote it, by which a later upgrade tells an edit. */
export const RECORD = ".github/gen-stack.json";

export const PIN_LINE = /^( *SOURCE: ).*$/m;
/** The manual tells users to put their default branch here, so doing that is no edit. */
export const BRANCHES_LINE = /^( *branches: ).*$/m;

const WORKFLOWS = ["pr", "publish", "deployed", "grant"].map((name) => `gen-stack-${name}.yml`);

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

/** The files that belong to a version of gen-stack, by path. `source` is what the workflows install. */
export function managedFiles(catalog: Catalog, source = "./gen-stack.tgz"): Map<string, string> {
  return new Map([
    [SCHEMA_FILE, printJson(editorSchema(catalog))],
    ...WORKFLOWS.map((name): [string, string] => [`.github/workflows/${name}`, readTemplate(name)]),
    [ACTION, renderFile("text/init/action.yml.hbs", { source })],
  ]);
}

export function fingerprint(text: string): string {
  return hashOf(text.replace(PIN_LINE, "$1").replace(BRANCHES_LINE, "$1"));
}

export function isUnedited(record: Record<string, string>, path: string, text: string): boolean {
  return [record[path], ...FIRST_RELEASE].includes(fingerprint(text));
}

/** A damaged record reads as empty, so its files count as edited and nothing is overwritten. */
export function readRecord(root: string): Record<string, string> {
  const entry = look(root, RECORD);
  let record: unknown;
  try {
    record = entry.kind === "file" ? JSON.parse(entry.text.replace(/^\uFEFF/, "")) : undefined;
  } catch {
    return {};
  }
  if (!isRecord(record) || !isRecord(record.files)) return {};
  if (Number(record.version) > 1)
    throw failure(
      "A newer gen-stack wrote this file.",
      "Use that version, or a later one.",
      RECORD,
    );
  return Object.fromEntries(
    Object.entries(record.files).map(([path, hash]) => [path, String(hash)]),
  );
}

export function printRecord(files: Record<string, string>): string {
  return printJson({
    version: 1,
    files: Object.fromEntries(sortedBy(Object.entries(files), ([path]) => path)),
  });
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
