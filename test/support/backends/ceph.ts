import { randomUUID } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { AwsClient } from "aws4fetch";
import { mustRun } from "../repo.ts";
import { accepts, freePort, serverFolder, startProcess } from "./process.ts";

export const OWNER = { accessKeyId: "owner", secretAccessKey: "owner-secret" };

/** Ceph's S3 gateway over one monitor and one in-memory OSD, in plain text and over TLS. */
export async function startCeph({ certFile, keyFile }) {
  const folder = serverFolder();
  const [monitor, plain, secure] = await Promise.all([freePort(), freePort(), freePort()]);
  const fsid = randomUUID();
  const tls = `ssl_endpoint=127.0.0.1:${secure} ssl_certificate=${certFile} ssl_private_key=${keyFile}`;
  for (const name of ["mon", "osd", "run", "rgw"]) mkdirSync(join(folder, name));
  const settings = {
    fsid,
    mon_host: `v2:127.0.0.1:${monitor}`,
    public_addr: "127.0.0.1",
    cluster_addr: "127.0.0.1",
    ms_bind_msgr1: false,
    ms_mon_client_mode: "crc",
    auth_cluster_required: "none",
    auth_service_required: "none",
    auth_client_required: "none",
    admin_socket: "",
    run_dir: `${folder}/run`,
    crash_dir: `${folder}/run`,
    log_file: `${folder}/$name.log`,
    mon_cluster_log_file: `${folder}/cluster.log`,
    mon_data: `${folder}/mon`,
    osd_data: `${folder}/osd`,
    rgw_data: `${folder}/rgw`,
    osd_objectstore: "memstore",
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    osd_crush_chooseleaf_type: 0,
    paxos_propose_interval: 0.05,
    rgw_frontends: `beast endpoint=127.0.0.1:${plain} ${tls}`,
    rgw_thread_pool_size: 8,
  };
  const lines = Object.entries(settings).map(([key, value]) => `${key} = ${value}\n`);
  writeFileSync(join(folder, "ceph.conf"), `[global]\n${lines.join("")}`);
  const options = {
    cwd: folder,
    env: { PATH: process.env.PATH, CEPH_CONF: `${folder}/ceph.conf` },
  };
  const command = (line, ...more) => {
    const [program, ...args] = line.split(" ");
    return mustRun(program, [...args, ...more], options);
  };
  const daemon = (program, args, ready) =>
    startProcess(program, ["-f", ...args], { ...options, ready, stopSignal: "SIGKILL" });

  await command(`monmaptool --create --addv a [${settings.mon_host}] --fsid ${fsid} monmap`);
  await command("ceph-mon --mkfs -i a --monmap monmap");
  const mon = await daemon("ceph-mon", ["-i", "a"], () => accepts(monitor));
  await command("ceph osd create");
  await command("ceph-osd -i 0 --mkfs");
  const osd = await daemon("ceph-osd", ["-i", "0"], () => {});
  const gateway = await daemon("radosgw", ["-n", "client.rgw"], () =>
    fetch(`http://127.0.0.1:${plain}`),
  );

  const addUser = (name, secret, ...more) =>
    command(
      `radosgw-admin user create --uid ${name} --display-name ${name} --access-key ${name}`,
      `--secret=${secret}`,
      ...more,
    );
  await addUser(OWNER.accessKeyId, OWNER.secretAccessKey, "--caps=user-policy=*");

  async function asOwner(method, path, { service = "s3", ...init } = {}) {
    const client = new AwsClient({ ...OWNER, service, region: "us-east-1", retries: 0 });
    const reply = await client.fetch(`http://127.0.0.1:${plain}${path}`, { method, ...init });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} ${path}: ${reply.status} ${text}`);
    return text;
  }
  return {
    gateway,
    addUser,
    asOwner,
    url: `https://127.0.0.1:${secure}`,
    attachPolicy(UserName, PolicyDocument) {
      const form = { Action: "PutUserPolicy", UserName, PolicyName: "gen-stack", PolicyDocument };
      const headers = { "content-type": "application/x-www-form-urlencoded" };
      return asOwner("POST", "/", {
        service: "iam",
        headers,
        body: `${new URLSearchParams(form)}`,
      });
    },
    stop: () => Promise.all([gateway, osd, mon].map((each) => each.stop())),
  };
}
