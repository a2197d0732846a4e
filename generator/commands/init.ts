import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { catalogOf } from "../catalog/own-templates.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { warnOfIgnored } from "../init/ignored.ts";
import { installedFrom, packSelf } from "../init/pin.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { renderFile } from "../render/handlebars.ts";
import { printJson } from "../render/literal.ts";
import { findStackFiles } from "../stack/discover.ts";
import { editorSchema, SCHEMA_FILE } from "../stack/editor-schema.ts";
import { look } from "../write/disk.ts";
import { GENERATED, MANIFEST } from "../write/manifest.ts";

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
    () => readFileSync(join(PACKAGE_ROOT, "templates/init", name)),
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
    () => renderFile("init/action.yml.hbs", { source: commit ?? "./gen-stack.tgz" }),
  ];
  return commit ? [action] : [[`${ACTION}/gen-stack.tgz`, packSelf], action];
}
