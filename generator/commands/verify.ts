import { existsSync } from "node:fs";
import { bundlePath, requireCurrent } from "../build/current.ts";
import { failure } from "../diagnostics/diagnostic.ts";
import { loadProject } from "../project.ts";
import { verifyBundle } from "../verify/verify-bundle.ts";
import type { BuildOptions } from "./build.ts";

export type VerifyOptions = BuildOptions;

export interface VerifyReport {
  ok: boolean;
  stacks: { stack: string; tools: number; findings: string[] }[];
}

/** Starts each built server, and holds what it offers against `access.json`. */
export async function verify(options: VerifyOptions = {}): Promise<VerifyReport> {
  const project = await loadProject(options);
  const stacks: VerifyReport["stacks"] = [];
  for (const { plan } of requireCurrent(project)) {
    const stack = plan.stack.name;
    const bundle = bundlePath(project.root, options.out, stack);
    if (!existsSync(bundle))
      throw failure(`${stack} has no bundle at ${bundle}.`, "Run gen-stack build.");
    const tools = plan.services.flatMap((service) => service.tools).length;
    stacks.push({ stack, tools, findings: await verifyBundle(plan, bundle) });
  }
  return { ok: stacks.every(({ findings }) => findings.length === 0), stacks };
}
