import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync } from "node:fs";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { tempFolder } from "../repo.ts";

const NOBODY = 65_534;

/** Spawn options for servers that refuse to run as root. */
export const UNPRIVILEGED = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

export function giveToServer(path) {
  if (UNPRIVILEGED.uid) chownSync(path, NOBODY, NOBODY);
}

export function serverFolder() {
  const folder = tempFolder();
  chmodSync(folder, 0o755);
  giveToServer(folder);
  return folder;
}

const PORTS_OF_A_WORKER = 4000;
const handedOut = new Set();

/**
 * From below the kernel's range for outgoing connections, so that it stays free over a restart. Each
 * worker has its own range, since a port looks free until its server has started.
 */
export async function freePort() {
  const first = 10_000 + (Number(process.env.VITEST_POOL_ID ?? 0) % 5) * PORTS_OF_A_WORKER;
  for (;;) {
    const port = first + Math.floor(Math.random() * PORTS_OF_A_WORKER);
    if (handedOut.has(port)) continue;
    handedOut.add(port);
    const server = createServer().listen(port, "127.0.0.1");
    const free = await once(server, "listening").catch(() => false);
    if (free) return new Promise((resolve) => server.close(() => resolve(port)));
  }
}

export async function accepts(port) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  socket.destroy();
}

/** A server process that can be stopped and started again. `ready` throws until it is up. */
export async function startProcess(command, args, { ready, stopSignal = "SIGTERM", ...options }) {
  let child;
  let ended;
  const kill = () => child.kill("SIGKILL");
  const server = {
    pid: () => child.pid,
    async start() {
      let log = "";
      let over = false;
      child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
      const record = (chunk) => {
        log = (log + chunk).slice(-4000);
      };
      child.stdout.on("data", record);
      child.stderr.on("data", record);
      ended = once(child, "exit")
        .catch(record)
        .finally(() => {
          over = true;
          process.off("exit", kill);
        });
      process.on("exit", kill);
      for (const deadline = Date.now() + 90_000; ; await sleep(50)) {
        try {
          return await ready();
        } catch (error) {
          if (over || Date.now() > deadline)
            throw new Error(`${command} did not start: ${error}\n${log}`);
        }
      }
    },
    async stop(signal = stopSignal) {
      child.kill(signal);
      child.kill("SIGCONT");
      await ended;
    },
    async restart() {
      await server.stop();
      await server.start();
    },
  };
  await server.start();
  return server;
}

/** Waits for a condition outside a test, where `expect.poll` cannot be used. */
export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(100)) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
  }
}
