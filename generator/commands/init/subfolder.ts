import type { Site } from "./site.ts";

/** Adapts a workflow, which is written for a stack root at the git root, to one in a subfolder. */
export function workflowFor({ folder, name, pinFolder }: Site, workflow: string): string {
  if (folder === "") return workflow;
  return (
    workflow
      .replace(/^name: .*/, `$& (${folder})`)
      // A branch rule requires a check by its job's name, so two roots must not share one.
      .replace(/^ {2}(verify|review|publish|grant):$/gm, `$&\n    name: $1 (${folder})`)
      .replaceAll("group: gen-stack-", `group: ${name}-`)
      .replaceAll(".github/actions/gen-stack", pinFolder)
      .replace(/gen-stack (gate|publish|verify|grant) (?=["-])/g, `$&--root "./${folder}" `)
      .replaceAll("--root head", `--root "head/${folder}"`)
      .replace(/"(?=(generated|build)\/\$stack)/g, `"./${folder}/`)
  );
}
