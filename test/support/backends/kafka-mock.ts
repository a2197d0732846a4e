import { spawn } from "node:child_process";
import { once } from "node:events";
import { mustRun } from "../repo.ts";
import { freePort, until } from "./process.ts";

/** librdkafka's mock cluster of three brokers. It creates a topic of four partitions on first use. */
export async function startKafkaMock() {
  const unused = `127.0.0.1:${await freePort()}`;
  const args = ["-b", unused, "-X", "test.mock.num.brokers=3", "-C", "-t", "keepalive"];
  const child = spawn("kcat", args, { stdio: ["ignore", "ignore", "pipe"] });
  await once(child, "spawn");
  const exited = once(child, "exit");
  let log = "";
  child.stderr.on("data", (chunk) => {
    log += chunk;
  });
  const address = () => /replaced with 127\.0\.0\.1:(\d+),/.exec(log);
  await until(address);
  const port = Number(address()[1]);
  const kcat = (more, input) => mustRun("kcat", ["-b", `127.0.0.1:${port}`, ...more], { input });
  function stop() {
    child.kill("SIGKILL");
    return exited;
  }
  return { port, kcat, pid: () => child.pid, stop };
}
