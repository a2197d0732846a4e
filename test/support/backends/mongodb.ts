import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { MongoClient } from "mongodb";
import { mustRun } from "../repo.ts";
import { installed } from "./installed.ts";
import { accepts, freePort, serverFolder, startProcess } from "./process.ts";

export const ADMIN = { username: "admin", password: "admin-secret-3" };

/** Without these, mongosh reports its use and looks for updates. */
const OFFLINE = `mongosh: { forceDisableTelemetry: true, updateURL: "", snippetIndexSourceURLs: "" }`;

/**
 * A mongod that requires a login. With `certificates` the port takes TLS as well as plain text.
 * `failCommand` and the other fail points are available to `admin`.
 */
export async function startMongodb({ certificates } = {}) {
  const folder = serverFolder();
  const port = await freePort();
  const args = [
    `--dbpath=${folder}`,
    "--bind_ip=127.0.0.1",
    `--port=${port}`,
    "--nounixsocket",
    "--auth",
    "--wiredTigerCacheSizeGB=0.25",
    "--setParameter=enableTestCommands=1",
    "--setParameter=diagnosticDataCollectionEnabled=false",
    ...(certificates ? tlsArguments(certificates, folder) : []),
  ];
  const server = await startProcess(installed("mongodb", "bin/mongod"), args, {
    cwd: folder,
    ready: () => accepts(port),
  });

  // Until there is a user, mongod lets a local client create one.
  const url = `mongodb://127.0.0.1:${port}/?directConnection=true`;
  const anonymous = await MongoClient.connect(url);
  await anonymous
    .db("admin")
    .command({ createUser: ADMIN.username, pwd: ADMIN.password, roles: ["root"] })
    .finally(() => anonymous.close());
  const admin = await MongoClient.connect(url, { auth: ADMIN });

  /** Runs a file under mongosh as the administrator, as a generated grant's header says to. */
  function runScript(file, env) {
    const mongosh = installed("mongosh", "node_modules/.bin/mongosh");
    const home = serverFolder();
    writeFileSync(join(home, "mongosh.conf"), OFFLINE);
    const login = ["--username", ADMIN.username, "--password", ADMIN.password];
    return mustRun(mongosh, ["--quiet", "--host", `127.0.0.1:${port}`, ...login, "--file", file], {
      env: {
        ...env,
        HOME: home,
        MONGOSH_GLOBAL_CONFIG_FILE_FOR_TESTING: join(home, "mongosh.conf"),
        AWS_EC2_METADATA_DISABLED: "true",
      },
    });
  }

  /** Ends `admin` too. To keep it over an outage, stop and start `process` instead. */
  async function stop(signal) {
    await admin.close();
    await server.stop(signal);
  }
  return {
    process: server,
    port,
    admin,
    runScript,
    applyGrant: runScript,
    stop,
    restart: server.restart,
  };
}

function tlsArguments({ ca, server }, folder) {
  const keyAndCertificate = join(folder, "server.pem");
  writeFileSync(keyAndCertificate, server.key + server.cert);
  return [
    "--tlsMode=allowTLS",
    `--tlsCertificateKeyFile=${keyAndCertificate}`,
    `--tlsCAFile=${ca.certFile}`,
    "--tlsAllowConnectionsWithoutCertificates",
  ];
}
