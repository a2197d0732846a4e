import { lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf } from "../../../templates/runtime/for-generator.ts";
import { failure } from "../../foundation/diagnostics/diagnostic.ts";
import { GENERATED } from "./manifest.ts";

const LOCK = `${GENERATED}/.gen-stack.lock`;
const SCRATCH = `${GENERATED}/.gen-stack.tmp`;
const PATIENCE_MS = 60_000;

/** Runs `work` while no other gen-stack writes here, and gives it a scratch file's path. */
export async function withLock<T>(root: string, work: (scratch: string) => T): Promise<T> {
  const folder = join(root, GENERATED);
  if (lstatSync(folder, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw failure("This is a symlink or a file.", "Make it a real folder.", GENERATED);
  }
  mkdirSync(folder, { recursive: true });
  const lock = join(root, LOCK);
  const deadline = Date.now() + PATIENCE_MS;
  while (!acquire(lock)) {
    if (Date.now() > deadline) {
      throw failure(
        "Another gen-stack is writing here.",
        "Wait, or delete this file if none runs.",
        LOCK,
      );
    }
    await sleep(25);
  }
  try {
    rmSync(join(root, SCRATCH), { force: true });
    return work(join(root, SCRATCH));
  } finally {
    rmSync(lock, { force: true });
  }
}

function acquire(lock: string): boolean {
  try {
    writeFileSync(lock, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    if (isAbandoned(lock)) rmSync(lock, { force: true });
    return false;
  }
}

function isAbandoned(lock: string): boolean {
  try {
    const stats = lstatSync(lock);
    const pid = stats.isFile() ? Number(readFileSync(lock, "utf8")) : 0;
    // The lock file has no pid. After a second, assume that its owner died before writing one.
    if (!(pid > 0)) return Date.now() - stats.mtimeMs > 1000;
    // A lock with this process's pid is stale: the work is synchronous, and containers reuse pids.
    if (pid === process.pid) return true;
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}
