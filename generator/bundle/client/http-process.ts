import { spawn } from "node:child_process";
import { once } from "node:events";
import { QUIET } from "./connect.ts";

const START_MS = 30_000;
const STOP_MS = 10_000;

export interface HttpProcess {
  url: string;
  stop(): Promise<void>;
}

/** Starts a bundle on a free loopback port. */
export async function startOnHttp(
  bundle: string,
  env: Record<string, string>,
): Promise<HttpProcess> {
  const child = spawn(process.execPath, [bundle, "--http", "--port", "0"], {
    env: { ...env, ...QUIET },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(child, "close");
  const stop = async (): Promise<void> => {
    const force = setTimeout(() => child.kill("SIGKILL"), STOP_MS);
    child.kill();
    await closed;
    clearTimeout(force);
  };
  const late = setTimeout(() => child.kill("SIGKILL"), START_MS);
  let log = "";
  const url = await new Promise<string>((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      log = (log + chunk).slice(-2000);
      const found = /listening on (\S+)\n/.exec(log)?.[1];
      if (found) resolve(found);
    });
    closed.then(
      () => reject(new Error(`it ended before it listened. ${log.trim().slice(-300)}`)),
      reject,
    );
  }).finally(() => clearTimeout(late));
  return { url, stop };
}
