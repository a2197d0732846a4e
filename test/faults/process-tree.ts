import { run } from "../support/repo.ts";

/**
 * Stops a test's own server and its children, as a frozen machine would: Postgres serves each
 * connection from a child. Returns a function that sends them all one more signal.
 */
export async function freeze(root) {
  const pids = [root];
  // A stopped parent starts no more children, so the list is whole.
  for (const pid of pids) {
    send(pid, "SIGSTOP");
    const { stdout } = await run("pgrep", ["-P", `${pid}`]);
    pids.push(...stdout.split("\n").filter(Boolean).map(Number));
  }
  return (signal) => {
    for (const pid of pids.toReversed()) send(pid, signal);
  };
}

function send(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}
