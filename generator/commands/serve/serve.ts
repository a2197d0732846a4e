import { spawn } from "node:child_process";
import { once } from "node:events";
import { cachedBundle } from "../../bundle/build/cache.ts";
import { requireCurrent } from "../../bundle/build/current.ts";
import { GenStackError } from "../../foundation/diagnostics/diagnostic.ts";
import { loadProject, NO_STACKS } from "../../pipeline/project.ts";
import { withoutGrantVariables } from "../../pipeline/stack/grant-variables.ts";

export interface StackOptions {
  root?: string;
  stack: string;
  /** The server's variables. Default: this process's. */
  env?: NodeJS.ProcessEnv;
}

/** The stack whose server `serve` runs, with the server's environment and flags. */
export interface ServeOptions extends StackOptions {
  /** The server's own flags, such as `--http`. */
  args?: string[];
}

const SIGNALS = ["SIGTERM", "SIGINT"] as const;

/**
 * Runs a stack's server on this process's standard streams, and resolves to its exit code.
 *
 * @example
 * process.exitCode = await serve({ stack: "shop", args: ["--http"] });
 */
export async function serve(options: ServeOptions): Promise<number> {
  const bundle = await bundleOf(options);
  const { args = [] } = options;
  const env = withoutGrantVariables(options.env ?? process.env);
  const child = spawn(process.execPath, [bundle, ...args], { env, stdio: "inherit" });
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, forward);
  const [code] = await once(child, "exit");
  for (const signal of SIGNALS) process.off(signal, forward);
  return code ?? 1;
}

export async function bundleOf({ root, stack }: StackOptions): Promise<string> {
  const project = await loadProject({ root, stacks: [stack] });
  const [current] = requireCurrent(project);
  if (!current) throw new GenStackError([NO_STACKS]);
  return cachedBundle(current);
}
