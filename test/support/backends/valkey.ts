import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { mustRun } from "../repo.ts";
import { installed } from "./installed.ts";
import { freePort, serverFolder, startProcess } from "./process.ts";

export const ADMIN_PASSWORD = "admin-secret-2";

export async function startValkey({ certificates, settings = [] } = {}) {
  const folder = serverFolder();
  const [port, tlsPort] = [await freePort(), await freePort()];
  const tls = certificates
    ? [
        `tls-port ${tlsPort}`,
        `tls-cert-file ${certificates.server.certFile}`,
        `tls-key-file ${certificates.server.keyFile}`,
        `tls-ca-cert-file ${certificates.ca.certFile}`,
      ]
    : [];
  const base = [`port ${port}`, "bind 127.0.0.1", 'save ""', `requirepass ${ADMIN_PASSWORD}`];
  writeFileSync(join(folder, "server.conf"), [...base, ...tls, ...settings].join("\n"));

  const admin = [installed("valkey", "bin/valkey-cli"), "-h", "127.0.0.1", "-p", `${port}`];
  const env = { REDISCLI_AUTH: ADMIN_PASSWORD };
  const command = async (...args) =>
    (await mustRun(admin[0], [...admin.slice(1), "-e", ...args], { env })).trim();
  const program = installed("valkey", "bin/valkey-server");
  const server = await startProcess(program, [join(folder, "server.conf")], {
    cwd: folder,
    ready: () => command("ping"),
  });
  const applyGrant = (file, variables) =>
    mustRun("sh", [file, ...admin], { env: { ...env, ...variables } });
  return { ...server, port, tlsPort, command, applyGrant, client: { command: admin, env } };
}
