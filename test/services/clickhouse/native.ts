import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, serverFolder, startProcess } from "../../support/backends/process.ts";
import { mustRun } from "../../support/repo.ts";

/**
 * A server that also speaks the native protocol, for clickhouse-client. `grant` is a generated users
 * file, and `env` what that file reads. The account `hasty` drops groups without an error.
 */
export async function startWithNativeClient({ httpPort, grant, env }) {
  const folder = serverFolder();
  const port = await freePort();
  const account = (name, password) => `<${name}>${password}<networks><ip>127.0.0.1</ip></networks>
    <profile>${name}</profile><quota>default</quota></${name}>`;
  const sameAsGranted = `<password_sha256_hex>${env.CH_PASSWORD_SHA256}</password_sha256_hex>`;
  const files = {
    "config.xml": `<yandex>
      <logger><console>1</console><level>warning</level></logger>
      <listen_host>127.0.0.1</listen_host><http_port>${httpPort}</http_port><tcp_port>${port}</tcp_port>
      <path>${folder}/data/</path><users_config>users.xml</users_config>
      <mark_cache_size>5368709120</mark_cache_size><timezone>UTC</timezone>
    </yandex>`,
    "users.xml": `<yandex>
      <profiles><default/><hasty>
        <max_rows_to_group_by>9</max_rows_to_group_by><group_by_overflow_mode>any</group_by_overflow_mode>
      </hasty></profiles>
      <users>${account("default", "<password/>")}${account("hasty", sameAsGranted)}</users><quotas><default/></quotas>
    </yandex>`,
    "users.d/grant.xml": grant,
    "client.xml": "<config/>",
  };
  mkdirSync(join(folder, "users.d"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);

  const address = ["--config-file=client.xml", "--host=127.0.0.1", `--port=${port}`];
  /** Runs statements as the administrator, or with more arguments as someone else. */
  const client = (input, ...more) =>
    mustRun("clickhouse-client", [...address, "--multiquery", ...more], { input, cwd: folder });
  const server = await startProcess("/usr/sbin/clickhouse-server", ["--config-file=config.xml"], {
    cwd: folder,
    env: { ...process.env, ...env },
    stopSignal: "SIGKILL",
    ready: async () => (await fetch(`http://127.0.0.1:${httpPort}/ping`)).text(),
  });
  return { ...server, client };
}
