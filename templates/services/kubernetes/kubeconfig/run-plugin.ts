import { spawn } from "node:child_process";
import { basename } from "node:path";
import { codeOf, fault } from "./faults.ts";
import type { Plugin } from "./plugin.ts";

const TIME_LIMIT_SECONDS = 20;
const LARGEST_OUTPUT = 1024 * 1024;

/** What a plugin needs to find its own configuration. The rest may hold the stack's secrets. */
const INHERITED = [
  ["PATH", "HOME", "USER", "LOGNAME", "LANG", "TMPDIR", "XDG_CONFIG_HOME", "XDG_CACHE_HOME"],
  ["USERPROFILE", "APPDATA", "LOCALAPPDATA", "SystemRoot", "PATHEXT", "TEMP"],
  ["AWS_PROFILE", "AWS_REGION", "AWS_CONFIG_FILE", "CLOUDSDK_CONFIG", "AZURE_CONFIG_DIR"],
].flat();

/**
 * Runs a plugin, and resolves to what it printed. Its standard error is dropped, because it could hold
 * a credential that the redactor has never seen.
 */
export function runPlugin(
  { command, args, env, installHint }: Plugin,
  request: object,
  signal: AbortSignal,
  seconds = TIME_LIMIT_SECONDS,
): Promise<string> {
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
  // With a process group of its own, whatever the plugin started can be ended with it.
  const hasGroup = process.platform !== "win32";
  const child = spawn(command, args, {
    env: { ...inherited, ...env, KUBERNETES_EXEC_INFO: JSON.stringify(request) },
    stdio: ["ignore", "pipe", "ignore"],
    detached: hasGroup,
    windowsHide: true,
  });
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const timer = setTimeout(() => stop(`did not finish within ${seconds} s`), seconds * 1000);
    const onAbort = (): void => stop("was stopped");
    signal.addEventListener("abort", onAbort);

    function release(): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", onAbort);
      child.stdout.destroy();
    }
    function fail(what: string, fix = "run kubectl with this context, which shows why"): void {
      release();
      reject(fault(`The kubeconfig's plugin ${basename(command)} ${what}.`, fix));
    }
    function stop(what: string): void {
      try {
        if (child.pid) process.kill(hasGroup ? -child.pid : child.pid, "SIGKILL");
      } catch {
        // It has ended already.
      }
      fail(what);
    }

    child.stdout.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size > LARGEST_OUTPUT) stop("printed more than 1 MB");
    });
    child.on("error", (error) => {
      const hint = installHint ? ` (${installHint.trim()})` : "";
      fail(`cannot be started (${codeOf(error)})`, `install it on the server's PATH${hint}`);
    });
    child.on("close", (code, killedBy) => {
      if (code !== 0) return fail(`ended with ${killedBy ?? `exit code ${code}`}`);
      release();
      resolve(Buffer.concat(chunks).toString());
    });
  });
}
