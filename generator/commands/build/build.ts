import { dirname, join } from "node:path";
import { unlockedIn } from "../../bundle/build/contents.ts";
import { bundlePath, type Current, requireCurrent } from "../../bundle/build/current.ts";
import type { Diagnostic } from "../../foundation/diagnostics/diagnostic.ts";
import { warning } from "../../foundation/diagnostics/diagnostic.ts";
import { sha256 } from "../../foundation/hash.ts";
import { announced } from "../../foundation/progress.ts";
import { loadProject, type ProjectOptions } from "../../pipeline/project.ts";
import { imageOf, revisionOf } from "../../pipeline/render/deploy.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";
import { LICENCES_FILE, renderLicences, renderSbom, SBOM_FILE } from "./sbom.ts";

/** Which stacks `build` bundles, and where it writes the bundles. */
export interface BuildOptions extends ProjectOptions {
  /** Default: `build/` under the root. */
  out?: string;
}

/** The bundles that `build` wrote, one for each stack. */
export interface BuildReport {
  ok: true;
  /** `image` has the tag that the stack's Deployment names. */
  bundles: { stack: string; path: string; bytes: number; sha256: string; image: string }[];
  diagnostics: Diagnostic[];
}

type Built = BuildReport["bundles"][number] & { unlocked: Diagnostic[] };

/**
 * Bundles each stack's server into one file. Throws a `GenStackError` if `generated/` is out of
 * date, so run `generate` first.
 *
 * @example
 * const { bundles } = await build({ stacks: ["shop"] });
 * for (const { path, sha256 } of bundles) console.log(path, sha256);
 */
export async function build(options: BuildOptions = {}): Promise<BuildReport> {
  const project = await loadProject(options);
  const report: BuildReport = { ok: true, bundles: [], diagnostics: [] };
  for (const current of announced(requireCurrent(project), "building", options.progress)) {
    const { unlocked, ...bundle } = await buildStack(project.root, current, options.out);
    report.bundles.push(bundle);
    report.diagnostics.push(...unlocked);
  }
  return report;
}

/** Writes a stack's bundle, and beside it the list of its packages and their licences. */
export async function buildStack(
  root: string,
  { plan, files }: Current,
  out: string | undefined,
): Promise<Built> {
  const { bundleServer } = await import("../../bundle/build/bundle.ts");
  const stack = plan.stack.name;
  const path = bundlePath(root, out, stack);
  const { code, packages } = await bundleServer(plan, files);
  const hash = sha256(code);
  const write = (file: string, content: string | Uint8Array): void =>
    replaceFile(file, content, `${file}.${process.pid}`);
  write(path, code);
  write(join(dirname(path), SBOM_FILE), renderSbom(plan, revisionOf(plan, files), hash, packages));
  write(join(dirname(path), LICENCES_FILE), renderLicences("server.mjs", packages));
  const unlocked = warnOfUnlocked(stack, unlockedIn(plan, packages));
  return { stack, path, bytes: code.length, sha256: hash, image: imageOf(plan, files), unlocked };
}

function warnOfUnlocked(stack: string, packages: string[]): Diagnostic[] {
  if (packages.length === 0) return [];
  const message = `The bundle of ${stack} has ${packages.join(", ")}, which gen-stack's lockfile does not, so another install may build it differently.`;
  return [
    warning(
      message,
      "Release only from CI that installs gen-stack from its lockfile. gen-stack upgrade writes such workflows.",
    ),
  ];
}
