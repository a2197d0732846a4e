import { GenStackError } from "../diagnostics/diagnostic.ts";
import { credentialScope } from "../plan/variables.ts";
import { loadProject } from "../project.ts";
import { faultsOf, readVariableFile } from "./variable-file.ts";

/**
 * This process's environment, and under it the file's share for one stack: its credential scope
 * and the server's own settings. The file's other secrets never reach the server.
 */
export async function serverEnvironment(
  root: string | undefined,
  stack: string,
  file: string,
): Promise<NodeJS.ProcessEnv> {
  const { env } = process;
  const { plans } = await loadProject({ root, stacks: [stack] });
  const scope = new Set(plans.flatMap(credentialScope).map(({ name }) => name));
  const source = await readVariableFile(file, { env, outer: env });
  const wanted = [...source.entries].filter(([key]) => {
    const name = scope.has(key) ? key : key.replace(/_FILE$/, "");
    // The server prefers NAME_FILE, so one from the file would beat the environment's NAME.
    const isSet = env[name] !== undefined || env[`${name}_FILE`] !== undefined;
    return !isSet && (scope.has(name) || name.startsWith("MCP_"));
  });
  const faults = faultsOf(
    source,
    wanted.map(([name]) => name),
  );
  if (faults.length > 0) throw new GenStackError(faults);
  return { ...Object.fromEntries(wanted.map(([name, { value }]) => [name, value])), ...env };
}
