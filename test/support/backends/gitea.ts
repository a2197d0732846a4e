import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "../repo.ts";
import { installed } from "./installed.ts";
import { freePort, giveToServer, serverFolder, startProcess, UNPRIVILEGED } from "./process.ts";

export const OWNER = "agent";

/** A Gitea with one account, which calls no other host. */
export async function startGitea(password) {
  const [folder, port] = [serverFolder(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const config = join(folder, "app.ini");
  writeFileSync(
    config,
    `[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = ${port}
ROOT_URL = ${url}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = MEMORY
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2$2$50
[oauth2]
ENABLED = false
[cron.update_checker]
ENABLED = false
[log]
LEVEL = Error
`,
  );
  giveToServer(config);
  const program = installed("gitea", "bin/gitea");
  const flags = ["--work-path", folder, "--config", config];
  const options = { ...UNPRIVILEGED, cwd: folder, env: { HOME: folder, PATH: process.env.PATH } };
  const ready = async () => (await fetch(`${url}/api/v1/version`)).json();
  const server = await startProcess(program, [...flags, "web"], {
    ...options,
    ready,
    stopSignal: "SIGKILL",
  });
  const account = ["--username", OWNER, "--password", password, "--email", "agent@example.com"];
  const create = ["admin", "user", "create", ...account, "--must-change-password=false"];
  await mustRun(program, [...flags, ...create], options);
  return { url, stop: server.stop };
}
