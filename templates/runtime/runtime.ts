import type { Additions, Toolbox } from "./additions.ts";
import type { ServerConfig } from "./define/config.ts";
import type { Environment } from "./environment/environment.ts";
import { Approvals } from "./pipeline/approval.ts";
import { Audit } from "./pipeline/audit.ts";
import { Limiter } from "./pipeline/limiter.ts";
import { Pipeline } from "./pipeline/pipeline.ts";
import { RateLimit } from "./pipeline/rate-limit.ts";
import { loadRegistry, type Registry } from "./pipeline/registry.ts";

/** The parts of a running server that its transports and extensions share. */
export interface Runtime {
  config: ServerConfig;
  environment: Environment;
  registry: Registry;
  limiter: Limiter;
  pipeline: Pipeline;
  additions: Additions[];
  log(message: string): void;
}

/** The runtime part of a feature. An extension is bundled only for stacks that use its feature. */
export type Extension = (runtime: Runtime) => Additions | Promise<Additions>;

/** All that a generated `server.ts` passes to `startServer`. */
export interface ServerOptions extends ServerConfig {
  extensions?: Extension[];
}

export interface Listener {
  /** Settles when the client has gone for good. */
  ended: Promise<void>;
  /** Takes no more requests, and answers those in flight. */
  stop(): Promise<void>;
}

export async function createRuntime(
  config: ServerOptions,
  environment: Environment,
  log: Runtime["log"],
): Promise<Runtime> {
  const { limits, stack, keys = [], callsPerMinute } = config;
  const { redactor } = environment;
  environment.protect(["MCP_API_KEY", "MCP_STATE_KEY", ...keys.map(({ variable }) => variable)]);
  const audit = new Audit(config, environment.raw("MCP_AUDIT_FILE"), redactor);
  const registry = await loadRegistry(config, environment);
  const limiter = new Limiter(limits);
  const rateLimit = callsPerMinute ? new RateLimit(callsPerMinute) : undefined;
  const approvals = new Approvals(stack, environment);
  const parts = { registry, limits, limiter, rateLimit, approvals, redactor, audit };
  const pipeline = new Pipeline(parts);
  const runtime: Runtime = { config, environment, registry, limiter, pipeline, additions: [], log };
  for (const extend of config.extensions ?? []) runtime.additions.push(await extend(runtime));
  return runtime;
}

/** What an extension added under this name, if one did. */
export function added<Name extends keyof Additions>(runtime: Runtime, name: Name): Additions[Name] {
  return runtime.additions.find((each) => each[name])?.[name];
}

export function toolboxOf(runtime: Runtime): Toolbox {
  return added(runtime, "toolbox") ?? runtime.pipeline;
}
