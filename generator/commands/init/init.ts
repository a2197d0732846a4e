import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import { renderFile } from "../../foundation/text/handlebars.ts";
import { printJson } from "../../foundation/text/literal.ts";
import { catalogOf } from "../../pipeline/catalog/own-templates.ts";
import { findStackFiles } from "../../pipeline/stack/discover.ts";
import { editorSchema, SCHEMA_FILE } from "../../pipeline/stack/editor-schema.ts";
import { look } from "../../pipeline/write/disk.ts";
import { GENERATED, MANIFEST } from "../../pipeline/write/manifest.ts";
import { warnOfIgnored } from "./ignored.ts";
import { installedFrom, packSelf } from "./pinned-source.ts";

const ACTION = ".github/actions/gen-stack";
const WORKFLOWS = [
  "gen-stack-pr.yml",
  "gen-stack-publish.yml",
  "gen-stack-deployed.yml",
  "gen-stack-grant.yml",
];
const HIDDEN_OUTPUT = [".env.example", MANIFEST].map((name) => `${GENERATED}/*/${name}`);

export interface InitReport {
  ok: true;
  files: { path: string; created: boolean }[];
  diagnostics: Diagnostic[];
}

type Wanted = [path: string, content: () => string | Buffer];

/** Sets a repository up. A file that exists is kept as it is. */
export async function init(options: { root?: string }): Promise<InitReport> {
  const root = resolve(options.root ?? ".");
  const { catalog } = await catalogOf(root);
  const copy = (path: string, name: string): Wanted => [
    path,
    () => readFileSync(join(PACKAGE_ROOT, "templates/text/init", name)),
  ];
  const wanted: Wanted[] = [
    ...(findStackFiles(root).length === 0 ? [copy("stacks/main.yaml", "stack.yaml")] : []),
    [SCHEMA_FILE, () => printJson(editorSchema(catalog))],
    copy(".gitattributes", "gitattributes"),
    copy(".gitignore", "gitignore"),
    ...WORKFLOWS.map((name) => copy(`.github/workflows/${name}`, name)),
    ...pinnedAction(),
  ];
  const files = wanted.map(([path, content]) => {
    const created = look(root, path).kind === "absent";
    if (created) {
      const text = content();
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), text, { flag: "wx" });
    }
    return { path, created };
  });
  const needed = [...files.map(({ path }) => path), ...HIDDEN_OUTPUT];
  return { ok: true, files, diagnostics: warnOfIgnored(root, needed) };
}

/** The name gen-stack is not ours on npm, so workflows never install it by that name. */
function pinnedAction(): Wanted[] {
  const commit = installedFrom();
  const action: Wanted = [
    `${ACTION}/action.yml`,
    () => renderFile("text/init/action.yml.hbs", { source: commit ?? "./gen-stack.tgz" }),
  ];
  return commit ? [action] : [[`${ACTION}/gen-stack.tgz`, packSelf], action];
}
