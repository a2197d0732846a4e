import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../repo.ts";
import { accepts, freePort, startProcess } from "./process.ts";

/** A forward proxy that needs a login, and tunnels only to the given ports. */
export async function startProxy(username, password, ports) {
  const [folder, port] = [tempFolder(), await freePort()];
  const [config, log] = [join(folder, "config"), join(folder, "log")];
  const lines = [
    `Listen 127.0.0.1\nPort ${port}\nLogFile "${log}"\nLogLevel Connect`,
    `BasicAuth ${username} ${password}`,
    ...ports.map((each) => `ConnectPort ${each}`),
  ];
  writeFileSync(config, `${lines.join("\n")}\n`);
  const server = await startProcess("tinyproxy", ["-d", "-c", config], {
    ready: () => accepts(port),
    stopSignal: "SIGKILL",
  });
  return {
    url: `http://127.0.0.1:${port}`,
    stop: server.stop,
    /** The port of each tunnel that was asked for. */
    tunnels: () => (readFileSync(log, "utf8").match(/(?<=CONNECT \S+:)\d+/g) ?? []).map(Number),
  };
}
