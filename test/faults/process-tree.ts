import { until } from "../support/backends/process.ts";
import { run } from "../support/repo.ts";

/**
 * Stops a test's own server and its children, as a frozen machine would: Postgres serves each
 * connection from a child. Returns a function that sends them all one more signal.
 */
export async function freeze(root) {
  const pids = [root];
  for (const pid of pids) {
    send(pid, "SIGSTOP");
    // Until the signal has taken effect, a fork can still add a child that the list would miss.
    await until(() => hasStopped(pid));
    const { stdout } = await run("pgrep", ["-P", `${pid}`]);
    pids.push(...stdout.split("\n").filter(Boolean).map(Number));
  }
  return (signal) => {
    for (const pid of pids.toReversed()) send(pid, signal);
  };
}

async function hasStopped(pid) {
  const { stdout } = await run("ps", ["-o", "state=", "-p", `${pid}`]);
  return /^[TZ]?$/.test(stdout.trim());
}

function send(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
