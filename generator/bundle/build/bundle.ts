import { type BuildFailure, build } from "esbuild";
import { GenStackError, problem } from "../../foundation/diagnostics/diagnostic.ts";
import { PACKAGE_ROOT } from "../../foundation/package-root.ts";
import type { Plan } from "../../pipeline/plan/types.ts";
import type { Files } from "../../pipeline/render/files.ts";
import type { BundledPackage } from "./contents.ts";
import { packagesIn, requireInstalledVersions } from "./contents.ts";
import { optionalParts } from "./optional-parts.ts";
import { ownTemplates } from "./own-templates.ts";
import {
  builtinsOnDemand,
  declaredDependenciesOnly,
  driverEdits,
  packedWasm,
  renderedFiles,
  templates,
} from "./resolve.ts";
import { vendoredPackages } from "./vendored.ts";

/** CommonJS drivers call `require` for Node's own modules. */
const BANNER =
  'import { createRequire as __createRequire } from "node:module";\n' +
  "const require = __createRequire(import.meta.url);";

export interface Bundle {
  code: Uint8Array;
  packages: BundledPackage[];
}

/** One file that runs with plain `node`. */
export async function bundleServer(plan: Plan, files: Files): Promise<Bundle> {
  const edits = plan.services.flatMap(({ type }) => type.service.bundle);
  const { outputFiles, metafile } = await build({
    entryPoints: ["./server.ts"],
    absWorkingDir: PACKAGE_ROOT,
    plugins: [
      builtinsOnDemand,
      ownTemplates(plan),
      renderedFiles(files),
      templates,
      declaredDependenciesOnly,
      vendoredPackages,
      optionalParts(plan),
      driverEdits(edits),
      packedWasm,
    ],
    bundle: true,
    write: false,
    metafile: true,
    platform: "node",
    format: "esm",
    target: "node20",
    mainFields: ["module", "main"],
    banner: { js: BANNER },
    tsconfigRaw: {},
    // Minifying is also what removes the modules' paths, which differ between machines.
    minify: true,
    // Gathered at the end, the notices would come with those paths.
    legalComments: "inline",
    lineLimit: 500,
    logLevel: "silent",
  }).catch((error: BuildFailure) => {
    if (!error.errors) throw error;
    const fix = "Mend the template. If it is one of gen-stack's own, install gen-stack again.";
    throw new GenStackError(
      error.errors.map(({ text, location }) => ({
        ...problem(`${plan.stack.name} does not bundle: ${text}`, fix, location?.file),
        ...(location && {
          line: location.line,
          column: location.column + 1,
          source: location.lineText,
        }),
      })),
    );
  });
  const packages = packagesIn(metafile, plan);
  requireInstalledVersions(plan, packages);
  return { code: outputFiles[0]?.contents ?? new Uint8Array(), packages };
}
