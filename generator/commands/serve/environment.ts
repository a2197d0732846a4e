import { credentialScope } from "../../pipeline/plan/variables.ts";
import { loadProject } from "../../pipeline/project.ts";
import { environmentWith } from "../secrets/env-file.ts";

/**
 * This process's environment, plus the variables from the file that this stack's server reads. The
 * file's other secrets never reach the server.
 */
export async function serverEnvironment(
  root: string | undefined,
  stack: string,
  file: string,
): Promise<NodeJS.ProcessEnv> {
  const { plans } = await loadProject({ root, stacks: [stack] });
  const scope = new Set(plans.flatMap(credentialScope).map(({ name }) => name));
  return environmentWith(file, (name) => scope.has(name) || name.startsWith("MCP_"));
}
