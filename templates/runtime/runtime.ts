import type { ServerConfig } from "./define/config.ts";
import type { Environment } from "./environment/environment.ts";
import { openAudit } from "./pipeline/audit.ts";
import { Limiter } from "./pipeline/limiter.ts";
import { Pipeline } from "./pipeline/pipeline.ts";
import { loadRegistry, type Registry } from "./pipeline/registry.ts";

/** The parts of a running server that its transports share. */
export interface Runtime {
  config: ServerConfig;
  environment: Environment;
  registry: Registry;
  limiter: Limiter;
  pipeline: Pipeline;
  log(message: string): void;
}

export interface Listener {
  /** Settles when the client has gone for good. */
  ended: Promise<void>;
  /** Takes no more requests, and answers those in flight. */
  stop(): Promise<void>;
}

export async function createRuntime(
  config: ServerConfig,
  environment: Environment,
  log: Runtime["log"],
): Promise<Runtime> {
  const { limits, stack } = config;
  const { redactor } = environment;
  environment.protect(["MCP_API_KEY"]);
  const audit = openAudit(stack, environment.raw("MCP_AUDIT_FILE"), redactor);
  const registry = await loadRegistry(config, environment);
  const limiter = new Limiter(limits);
  const pipeline = new Pipeline({ registry, limits, limiter, redactor, audit });
  return { config, environment, registry, limiter, pipeline, log };
}
