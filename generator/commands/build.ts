import { createHash } from "node:crypto";
import { bundlePath, requireCurrent } from "../build/current.ts";
import { loadProject, type ProjectOptions } from "../project.ts";
import { replaceFile } from "../write/apply.ts";

export interface BuildOptions extends ProjectOptions {
  /** Default: `build/` under the root. */
  out?: string;
}

export interface BuildReport {
  ok: true;
  bundles: { stack: string; path: string; bytes: number; sha256: string }[];
}

/** Bundles each stack's server into one file. */
export async function build(options: BuildOptions = {}): Promise<BuildReport> {
  const project = await loadProject(options);
  const stacks = requireCurrent(project);
  const { bundleServer } = await import("../build/bundle.ts");
  const bundles: BuildReport["bundles"] = [];
  for (const { plan, files } of stacks) {
    const stack = plan.stack.name;
    const path = bundlePath(project.root, options.out, stack);
    const bundle = await bundleServer(plan, files);
    replaceFile(path, bundle, `${path}.${process.pid}`);
    const sha256 = createHash("sha256").update(bundle).digest("hex");
    bundles.push({ stack, path, bytes: bundle.length, sha256 });
  }
  return { ok: true, bundles };
}
