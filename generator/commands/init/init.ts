import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { catalogOf } from "../../pipeline/catalog/own-templates.ts";
import { findStackFiles } from "../../pipeline/stack/discover.ts";
import { look } from "../../pipeline/write/disk.ts";
import { GENERATED, MANIFEST } from "../../pipeline/write/manifest.ts";
import { codeOwnerLines, findCodeOwners } from "./code-owners.ts";
import { checkIgnoreRules } from "./ignored.ts";
import {
  ACTION,
  fingerprint,
  managedFiles,
  printRecord,
  RECORD,
  readRecord,
  readTemplate,
  TARBALL,
  writeInto,
} from "./managed.ts";
import { installedFrom, packSelf } from "./pinned-source.ts";

const HIDDEN_OUTPUT = [".env.example", MANIFEST].map((name) => `${GENERATED}/*/${name}`);

export interface InitOptions {
  root?: string;
  /** Who must approve a change to the policy or the workflows. */
  codeOwner?: string;
}

export interface InitReport {
  ok: true;
  files: { path: string; created: boolean }[];
  /** The lines for CODEOWNERS, unless it names the policy already. */
  code_owners?: { path: string; lines: string[]; added: boolean };
  diagnostics: Diagnostic[];
}

type Wanted = [path: string, content: () => string | Buffer];

/** Sets a repository up. A file that exists is kept as it is. */
export async function init(options: InitOptions): Promise<InitReport> {
  const root = resolve(options.root ?? ".");
  const lines = codeOwnerLines(options.codeOwner);
  const record = readRecord(root);
  // The name gen-stack is not ours on npm, so the workflows install a commit or carry a tarball.
  const commit = installedFrom();
  const managed = managedFiles((await catalogOf(root)).catalog, commit);
  const action = look(root, ACTION);
  const carriesTarball =
    action.kind === "file" ? action.text.includes('"./gen-stack.tgz"') : !commit;
  const wanted: Wanted[] = [
    ...(findStackFiles(root).length === 0
      ? [["stacks/main.yaml", () => firstStack(root)] satisfies Wanted]
      : []),
    [".gitattributes", () => readTemplate("gitattributes")],
    [".gitignore", () => readTemplate("gitignore")],
    ...(carriesTarball ? [[TARBALL, packSelf] satisfies Wanted] : []),
    ...[...managed].map(([path, text]): Wanted => [path, () => text]),
  ];
  const files = wanted.map(([path, content]) => {
    const created = look(root, path).kind === "absent";
    if (created) writeInto(root, path, content());
    return { path, created };
  });

  const written = files.filter(({ path, created }) => created && managed.has(path));
  for (const { path } of written) record[path] = fingerprint(managed.get(path) ?? "");
  if (written.length > 0) writeInto(root, RECORD, printRecord(record));
  const needed = [...files.map(({ path }) => path), ...HIDDEN_OUTPUT];
  const code_owners = offerCodeOwners(root, lines, options.codeOwner !== undefined);
  return { ok: true, files, code_owners, diagnostics: checkIgnoreRules(root, needed) };
}

/** In a clone of a GitHub repository, the stack names the image that the workflow will push. */
function firstStack(root: string): string {
  const { stdout } = spawnSync("git", ["remote", "get-url", "origin"], {
    cwd: root,
    encoding: "utf8",
  });
  const repository = /[@/]github\.com[:/]([\w-]+\/[\w.-]+?)(\.git)?\/?\s*$/.exec(stdout ?? "")?.[1];
  const stack = readTemplate("stack.yaml");
  if (!repository) return stack;
  const server = `  mcp:\n    type: mcp\n    attributes:\n      image: ghcr.io/${repository.toLowerCase()}/main-mcp\n`;
  return stack.replace("components:\n", `components:\n${server}`);
}

function offerCodeOwners(root: string, lines: string[], add: boolean): InitReport["code_owners"] {
  const { path, text, ownsPolicy } = findCodeOwners(root);
  if (ownsPolicy) return undefined;
  // The last matching line wins, so these go at the end.
  if (add) writeInto(root, path, `${text}${/(^|\n)$/.test(text) ? "" : "\n"}${lines.join("\n")}\n`);
  return { path, lines, added: add };
}
