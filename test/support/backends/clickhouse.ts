import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, serverFolder, startProcess } from "./process.ts";

/** `users` maps each name to its profile, `default` or `readonly`. All share `password`. */
export async function startClickhouse({ certificates, users, password, env = {} }) {
  const folder = serverFolder();
  const [port, tlsPort] = [await freePort(), await freePort()];
  const config = `<yandex>
    <logger><console>1</console><level>warning</level></logger>
    <listen_host>127.0.0.1</listen_host>
    <http_port>${port}</http_port><https_port>${tlsPort}</https_port>
    <openSSL><server>
      <certificateFile>${certificates.server.certFile}</certificateFile>
      <privateKeyFile>${certificates.server.keyFile}</privateKeyFile>
      <verificationMode>none</verificationMode>
    </server></openSSL>
    <path>${folder}/data/</path><users_config>users.xml</users_config>
    <mark_cache_size>5368709120</mark_cache_size><timezone>UTC</timezone>
    <keep_alive_timeout>1</keep_alive_timeout>
  </yandex>`;
  const account = (name, profile, secret) => `<${name}>
    <password><![CDATA[${secret}]]></password><networks><ip>127.0.0.1</ip></networks>
    <profile>${profile}</profile><quota>default</quota></${name}>`;
  const accounts = Object.entries(users).map(([name, profile]) => account(name, profile, password));
  writeFileSync(join(folder, "config.xml"), config);
  writeFileSync(
    join(folder, "users.xml"),
    `<yandex>
      <profiles><default/><readonly><readonly>1</readonly></readonly></profiles>
      <users>${account("default", "default", "")}${accounts.join("")}</users>
      <quotas><default/></quotas>
    </yandex>`,
  );
  mkdirSync(join(folder, "users.d"));

  const url = `http://127.0.0.1:${port}`;
  async function sql(body, user = "default") {
    const headers = {
      connection: "close",
      "x-clickhouse-user": user,
      ...(user !== "default" && { "x-clickhouse-key": password }),
    };
    const reply = await fetch(url, { method: "POST", body, headers });
    const text = await reply.text();
    if (!reply.ok) throw new Error(text);
    return text.trim();
  }
  const server = await startProcess("/usr/sbin/clickhouse-server", ["--config-file=config.xml"], {
    cwd: folder,
    env: { ...process.env, ...env },
    stopSignal: "SIGKILL",
    ready: () => sql("select 1"),
  });
  const addUsers = (name, xml) => writeFileSync(join(folder, "users.d", name), xml);
  return { ...server, url, tlsUrl: `https://127.0.0.1:${tlsPort}`, sql, addUsers };
}
