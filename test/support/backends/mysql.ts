import { readFileSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "../repo.ts";
import { installed } from "./installed.ts";
import { freePort, serverFolder, startProcess, UNPRIVILEGED } from "./process.ts";

/** Oracle's MySQL 9. */
export function startMysql({ certificates } = {}) {
  const server = installed("mysql", "bin/mysqld");
  return start({
    certificates,
    initialize: [server, "--initialize-insecure"],
    server: [server, "--mysqlx=OFF"],
    storage: ["--skip-log-bin", "--innodb-redo-log-capacity=8M"],
    clientProgram: installed("mysql", "bin/mysql"),
  });
}

/** Debian's MariaDB. */
export function startMariadb({ certificates } = {}) {
  const password = "--auth-root-authentication-method=normal";
  return start({
    certificates,
    initialize: ["mariadb-install-db", password, "--skip-test-db"],
    server: ["/usr/sbin/mariadbd"],
    storage: ["--innodb-log-file-size=4M"],
    clientProgram: "mariadb",
  });
}

async function start({ certificates, initialize, server, storage, clientProgram }) {
  const folder = serverFolder();
  const port = await freePort();
  const data = join(folder, "data");
  const options = { cwd: folder, env: { ...process.env, TMPDIR: folder }, ...UNPRIVILEGED };
  // Each program wants --no-defaults before any other argument.
  const withData = ([program, ...args]) => [
    program,
    ["--no-defaults", `--datadir=${data}`, ...storage, ...args],
  ];
  await mustRun(...withData(initialize), options);

  // Relative to the data folder, since a socket's whole path may be no longer than 107 bytes.
  const socket = "--socket=socket";
  const asRoot = ["--no-defaults", "-uroot", "--default-character-set=utf8mb4"];
  /** Runs a script as the administrator, or with other arguments as someone else. */
  const sql = async (input, ...more) =>
    (
      await mustRun(clientProgram, [...asRoot, socket, "-NB", ...more], { input, cwd: data })
    ).trim();
  const tls = certificates
    ? [
        `--ssl-ca=${certificates.ca.certFile}`,
        `--ssl-cert=${certificates.server.certFile}`,
        `--ssl-key=${certificates.server.keyFile}`,
      ]
    : [];
  const settings = [
    socket,
    `--port=${port}`,
    "--bind-address=127.0.0.1",
    "--skip-name-resolve",
    "--character-set-server=utf8mb4",
    "--max-allowed-packet=64M",
    ...tls,
  ];
  const running = await startProcess(...withData([...server, ...settings]), {
    ...options,
    ready: () => sql("select 1"),
  });
  // `client` comes over TCP, and MySQL's own root account is only for the socket.
  await sql(`create user if not exists root@'127.0.0.1';
    grant all on *.* to root@'127.0.0.1' with grant option`);
  const client = { command: [clientProgram, ...asRoot, "--host=127.0.0.1", `--port=${port}`] };

  function applyGrant(file, variables) {
    const assignments = Object.entries(variables).map(
      ([name, value]) => `set @${name} = from_base64('${Buffer.from(value).toString("base64")}');`,
    );
    return sql(assignments.join("") + readFileSync(file, "utf8"));
  }
  return { ...running, port, folder, sql, applyGrant, client };
}
