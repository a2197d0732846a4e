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
  fingerprint,
  managedFiles,
  readRecord,
  readTemplate,
  writeInto,
  writeRecord,
} from "./managed.ts";
import { neighbouringStacks, warnOfSharedNames, warnOfStrandedFiles } from "./neighbours.ts";
import { installedFrom, packSelf } from "./pinned-source.ts";
import { fromRoot, fromTop, type Site, siteOf } from "./site.ts";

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
  const site = siteOf(root);
  const lines = codeOwnerLines(site, options.codeOwner);
  const record = readRecord(site);
  // The name gen-stack is not ours on npm, so the workflows install a commit or carry a tarball.
  const commit = installedFrom();
  const managed = managedFiles(site, (await catalogOf(root)).catalog, commit);
  const action = look(site.top, site.action);
  const carriesTarball =
    action.kind === "file" ? action.text.includes('"./gen-stack.tgz"') : !commit;
  const first = neighbouringStacks(site).has("main") ? nameAfterFolder(site) : "main";
  const wanted: Wanted[] = [
    ...(findStackFiles(root).length === 0
      ? [[fromTop(site, `stacks/${first}.yaml`), () => firstStack(root, first)] satisfies Wanted]
      : []),
    [fromTop(site, ".gitattributes"), () => readTemplate("gitattributes")],
    [fromTop(site, ".gitignore"), () => readTemplate("gitignore")],
    ...(carriesTarball ? [[site.tarball, packSelf] satisfies Wanted] : []),
    ...[...managed].map(([path, text]): Wanted => [path, () => text]),
  ];
  const files = wanted.map(([path, content]) => {
    const created = look(site.top, path).kind === "absent";
    if (created) writeInto(site.top, path, content());
    return { path, created };
  });

  const written = files.filter(({ path, created }) => created && managed.has(path));
  for (const { path } of written) record[path] = fingerprint(managed.get(path) ?? "");
  if (written.length > 0) writeRecord(site, record);
  const needed = [
    ...files.map(({ path }) => path),
    ...HIDDEN_OUTPUT.map((path) => fromTop(site, path)),
  ];
  const code_owners = offerCodeOwners(site, lines, options.codeOwner !== undefined);
  return {
    ok: true,
    files: files.map(({ path, created }) => ({ path: fromRoot(site, path), created })),
    code_owners,
    diagnostics: [
      ...checkIgnoreRules(site, needed),
      ...warnOfSharedNames(site),
      ...warnOfStrandedFiles(site),
    ],
  };
}

/** A name for the first stack when another stack root of the repository already has `main`. */
function nameAfterFolder({ folder }: Site): string {
  const words = folder.toLowerCase().match(/[a-z][a-z0-9]*/g) ?? ["root"];
  return ["main", ...words.slice(-2).map((word) => word.slice(0, 15))].join("-");
}

/** In a clone of a GitHub repository, the stack names the image that the workflow will push. */
function firstStack(root: string, name: string): string {
  const { stdout } = spawnSync("git", ["remote", "get-url", "origin"], {
    cwd: root,
    encoding: "utf8",
  });
  const repository = /[@/]github\.com[:/]([\w-]+\/[\w.-]+?)(\.git)?\/?\s*$/.exec(stdout ?? "")?.[1];
  const stack = readTemplate("stack.yaml");
  if (!repository) return stack;
  const server = `  mcp:\n    type: mcp\n    attributes:\n      image: ghcr.io/${repository.toLowerCase()}/${name}-mcp\n`;
  return stack.replace("components:\n", `components:\n${server}`);
}

function offerCodeOwners(site: Site, lines: string[], add: boolean): InitReport["code_owners"] {
  const { path, text, ownsPolicy } = findCodeOwners(site);
  if (ownsPolicy) return undefined;
  // The last matching line wins, so these go at the end.
  if (add)
    writeInto(site.top, path, `${text}${/(^|\n)$/.test(text) ? "" : "\n"}${lines.join("\n")}\n`);
  return { path: fromRoot(site, path), lines, added: add };
}
