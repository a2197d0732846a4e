import { createHash } from "node:crypto";
import { bundlePath, type Current, requireCurrent } from "../../bundle/build/current.ts";
import { announced } from "../../foundation/progress.ts";
import { loadProject, type ProjectOptions } from "../../pipeline/project.ts";
import { replaceFile } from "../../pipeline/write/apply.ts";

/** Which stacks `build` bundles, and where it writes the bundles. */
export interface BuildOptions extends ProjectOptions {
  /** Default: `build/` under the root. */
  out?: string;
}

/** The bundles that `build` wrote, one for each stack. */
export interface BuildReport {
  ok: true;
  bundles: { stack: string; path: string; bytes: number; sha256: string }[];
}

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
  const bundles: BuildReport["bundles"] = [];
  for (const current of announced(requireCurrent(project), "building", options.progress)) {
    bundles.push(await buildStack(project.root, current, options.out));
  }
  return { ok: true, bundles };
}

export async function buildStack(
  root: string,
  { plan, files }: Current,
  out: string | undefined,
): Promise<BuildReport["bundles"][number]> {
  const { bundleServer } = await import("../../bundle/build/bundle.ts");
  const stack = plan.stack.name;
  const path = bundlePath(root, out, stack);
  const bundle = await bundleServer(plan, files);
  replaceFile(path, bundle, `${path}.${process.pid}`);
  const sha256 = createHash("sha256").update(bundle).digest("hex");
  return { stack, path, bytes: bundle.length, sha256 };
}
