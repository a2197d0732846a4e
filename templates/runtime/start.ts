import { setTimeout as sleep } from "node:timers/promises";
import { ignoredProxyNotice } from "./backends/route.ts";
import { messageOf } from "./define/errors.ts";
import { Environment } from "./environment/environment.ts";
import { type Flags, parseFlags, USAGE } from "./flags.ts";
import type { ServerOptions } from "./runtime.ts";
import { added, createRuntime, type Runtime } from "./runtime.ts";
import { claimStdout } from "./transports/stdout.ts";

/** How long a hung backend may delay the exit. */
const CLOSE_MS = 3000;

/**
 * Runs a server with the process's flags and environment, and exits the process when the server
 * stops. Each generated `server.ts` ends with this call.
 *
 * @example
 * await startServer({
 *   stack: "shop",
 *   limits: {
 *     rows: 100,
 *     max_rows: 1000,
 *     result_bytes: 65536,
 *     timeout_seconds: 30,
 *     concurrent_calls: 64,
 *   },
 *   hosts: ["shop-mcp"],
 *   origins: [],
 *   services: [], // One entry for each linked service.
 * });
 */
export async function startServer(config: ServerOptions): Promise<void> {
  const environment = new Environment(process.env);
  const log = (message: string): void => {
    process.stderr.write(`${config.stack}: ${environment.redactor.text(message)}\n`);
  };
  const flags = readFlags(log);
  guardProcess(log);
  try {
    process.exit((await run(config, flags, environment, log)) ? 0 : 1);
  } catch (error) {
    log(messageOf(error));
    process.exit(1);
  }
}

async function run(
  config: ServerOptions,
  flags: Flags,
  environment: Environment,
  log: Runtime["log"],
): Promise<boolean> {
  const signalled = new Promise<false>((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.once(signal, () => resolve(false));
  });
  const stdout = claimStdout(environment.redactor);
  const runtime = await createRuntime(config, environment, log);
  environment.requireListed();
  const notice = ignoredProxyNotice(process.env);
  if (notice) log(notice);
  try {
    if (flags.task !== undefined)
      return await Promise.race([runTask(runtime, flags.task), signalled]);
    const listener = flags.http
      ? await (await import("./transports/http.ts")).listenOnHttp(runtime, flags.host, flags.port)
      : (await import("./transports/stdio.ts")).listenOnStdio(runtime, stdout);
    for (const each of runtime.additions) each.start?.();
    await Promise.race([signalled, listener.ended]);
    await listener.stop();
    return true;
  } finally {
    const closing = [
      ...runtime.additions.map((each) => each.stop?.()),
      ...runtime.registry.instances.map((instance) => instance.close()),
    ];
    await Promise.race([Promise.allSettled(closing), sleep(CLOSE_MS)]);
  }
}

function runTask(runtime: Runtime, name: string): Promise<boolean> {
  const start = added(runtime, "runTask");
  if (!start) throw new Error("This stack has no tasks.");
  return start(name);
}

function readFlags(log: Runtime["log"]): Flags {
  try {
    const flags = parseFlags(process.argv.slice(2));
    if (!flags.help) return flags;
    process.stdout.write(`${USAGE}\n`);
    process.exit(0);
  } catch (error) {
    log(`${messageOf(error)}\n\n${USAGE}`);
    process.exit(2);
  }
}

/** Node would print a stray error with all its properties, and drivers keep credentials there. */
function guardProcess(log: Runtime["log"]): void {
  process.stderr.on("error", () => {});
  process.on("unhandledRejection", (error) => log(`unhandled error: ${messageOf(error)}`));
  process.on("uncaughtException", (error) => {
    log(`fatal: ${error.stack ?? error.message}`);
    process.exit(1);
  });
}
