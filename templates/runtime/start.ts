import { setTimeout as sleep } from "node:timers/promises";
import type { ServerConfig } from "./define/config.ts";
import { messageOf } from "./define/errors.ts";
import { Environment } from "./environment/environment.ts";
import { type Flags, parseFlags, USAGE } from "./flags.ts";
import { createRuntime, type Runtime } from "./runtime.ts";
import { claimStdout } from "./transports/stdout.ts";

/** How long a hung backend may delay the exit. */
const CLOSE_MS = 3000;

/** Runs a generated server with the process's flags and variables, then ends the process. */
export async function startServer(config: ServerConfig): Promise<void> {
  const environment = new Environment(process.env);
  const log = (message: string): void => {
    process.stderr.write(`${config.stack}: ${environment.redactor.text(message)}\n`);
  };
  const flags = readFlags(log);
  guardProcess(log);
  try {
    await serve(config, flags, environment, log);
  } catch (error) {
    log(messageOf(error));
    process.exit(1);
  }
  process.exit(0);
}

async function serve(
  config: ServerConfig,
  flags: Flags,
  environment: Environment,
  log: Runtime["log"],
): Promise<void> {
  const signalled = new Promise((resolve) =>
    process.once("SIGTERM", resolve).once("SIGINT", resolve),
  );
  const stdout = claimStdout(environment.redactor);
  const runtime = await createRuntime(config, environment, log);
  const listener = flags.http
    ? await (await import("./transports/http.ts")).listenOnHttp(runtime, flags.host, flags.port)
    : (await import("./transports/stdio.ts")).listenOnStdio(runtime, stdout);

  await Promise.race([signalled, listener.ended]);
  await listener.stop();
  const closing = runtime.registry.instances.map((instance) => instance.close());
  await Promise.race([Promise.allSettled(closing), sleep(CLOSE_MS)]);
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
