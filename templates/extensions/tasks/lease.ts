import { randomUUID } from "node:crypto";
import { readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../../runtime/for-extensions.ts";

const RENEW_MS = 5000;
const EXPIRES_MS = 30_000;

/** The UUID tells this process apart from an earlier one with the same pid, as in a container. */
const SELF = `${hostname()} ${process.pid} ${randomUUID()}`;

/** A file that marks a task as running, for every process that shares the folder. */
export interface Lease {
  /** False once the lease has expired and another process has taken it. */
  held(): boolean;
  release(): void;
}

export function takeLease(path: string): Lease | undefined {
  if (!create(path)) {
    if (isLeased(path)) return undefined;
    rmSync(path, { force: true });
    if (!create(path)) return undefined;
  }
  const held = (): boolean => ownerOf(path) === SELF;
  const renewal = setInterval(() => {
    try {
      if (held()) utimesSync(path, new Date(), new Date());
    } catch {
      // Ignored here: the run's next save hits the same error, and reports it.
    }
  }, RENEW_MS).unref();
  return {
    held,
    release(): void {
      clearInterval(renewal);
      if (held()) rmSync(path, { force: true });
    },
  };
}

export function isLeased(path: string): boolean {
  const owner = ownerOf(path);
  if (owner === SELF) return true;
  const renewed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (owner === undefined || Date.now() - renewed > EXPIRES_MS) return false;
  // If the owner is on this host, check its pid instead of waiting for the lease to expire.
  const [host, pid] = owner.split(" ");
  return host !== hostname() || (Number(pid) !== process.pid && isAlive(Number(pid)));
}

function create(path: string): boolean {
  try {
    writeFileSync(path, SELF, { flag: "wx", mode: 0o600 });
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

function ownerOf(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
