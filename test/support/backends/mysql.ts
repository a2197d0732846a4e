import { readFileSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "../repo.ts";
import { freePort, serverFolder, startProcess, UNPRIVILEGED } from "./process.ts";

export async function startMariadb({ certificates }) {
  const folder = serverFolder();
  const port = await freePort();
  // Relative to the data folder, since a socket's whole path may be no longer than 107 bytes.
  const socket = "--socket=socket";
  const data = join(folder, "data");
  const base = ["--no-defaults", `--datadir=${data}`, "--innodb-log-file-size=4M"];
  const options = { cwd: folder, env: { ...process.env, TMPDIR: folder }, ...UNPRIVILEGED };
  const install = ["--auth-root-authentication-method=normal", "--skip-test-db"];
  await mustRun("mariadb-install-db", [...base, ...install], options);

  const client = ["--no-defaults", socket, "-uroot", "-NB", "--default-character-set=utf8mb4"];
  /** Runs a script as the administrator, or with other arguments as someone else. */
  const sql = async (input, ...more) =>
    (await mustRun("mariadb", [...client, ...more], { input, cwd: data })).trim();
  const server = await startProcess(
    "/usr/sbin/mariadbd",
    [
      ...base,
      socket,
      `--port=${port}`,
      "--bind-address=127.0.0.1",
      "--skip-name-resolve",
      "--character-set-server=utf8mb4",
      "--max-allowed-packet=64M",
      `--ssl-ca=${certificates.ca.certFile}`,
      `--ssl-cert=${certificates.server.certFile}`,
      `--ssl-key=${certificates.server.keyFile}`,
    ],
    { ...options, ready: () => sql("select 1") },
  );
  function applyGrant(file, variables) {
    const settings = Object.entries(variables).map(
      ([name, value]) => `set @${name} = from_base64('${Buffer.from(value).toString("base64")}');`,
    );
    return sql(settings.join("") + readFileSync(file, "utf8"));
  }
  return { ...server, port, folder, sql, applyGrant };
}
